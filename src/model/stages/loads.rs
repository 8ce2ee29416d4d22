//! Forces and moments on named grains.

use glam::DVec3;

use crate::Result;
use crate::model::{Builder, limits};
use crate::scene::values::or;

pub(crate) struct Load {
    pub group: usize,
    pub force: DVec3,
    pub moment: DVec3,
    /// Where the force acts: `point` turns with the grain, and `offset` does not.
    pub point: DVec3,
    pub offset: DVec3,
    pub start: f64,
    pub ramp: f64,
    pub end: f64,
}

impl Load {
    pub(crate) fn share_at(&self, time: f64) -> f64 {
        if (self.start..self.end).contains(&time) { ((time - self.start) / self.ramp).min(1.0) } else { 0.0 }
    }
}

impl Builder<'_> {
    pub(crate) fn loads(&self, groups: &[String]) -> Result<Vec<Load>> {
        self.check_count("loads", "loads", self.spec.loads.len(), limits::LOADS)?;
        let loads = self.spec.loads.iter().enumerate().map(|(index, load)| {
            let at = |key: &str| self.scene.at(format!("loads.{index}{key}"));
            let (start, end) = (or(load.start, 0.0), or(load.end, f64::INFINITY));
            if load.force.is_none() && load.moment.is_none() {
                return Err(at("").error("this load does nothing", "give it a `force` or a `moment`"));
            }
            if end <= start {
                return Err(at(".end").error(format!("the load ends at {end}, but starts at {start}"), "end it later"));
            }
            Ok(Load {
                group: self.scene.look_up(format!("loads.{index}.grains"), "group of grains", &load.grains, groups)?,
                force: load.force.unwrap_or_default().0,
                moment: load.moment.unwrap_or_default().0,
                point: load.point.0,
                offset: load.offset.0,
                ramp: or(load.ramp, 0.0),
                start,
                end,
            })
        });
        loads.collect()
    }
}
