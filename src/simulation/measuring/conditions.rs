//! The looks that end a stage on its condition. They come after fixed numbers of steps, so output does not shift them.

use glam::DVec3;

use super::reading::Reading;
use crate::model::{Span, Test, Until};
use crate::simulation::Simulation;
use crate::{Error, Result};

/// Grains are at rest below this share of the speed that their loads give them over a diameter.
const RESTING_SPEED: f64 = 0.002;
const RESTING_UNBALANCED_FORCE: f64 = 0.01;
/// A sample is at rest once its stresses are this near their targets, and a step changes its volume by less than this.
const RESTING_STRESS: f64 = 0.005;
const RESTING_STRAIN: f64 = 2e-5;

impl Simulation {
    /// By how much the stresses that a test holds are above their target.
    pub(super) fn stress_errors(&self, test: &Test, reading: &Reading) -> DVec3 {
        let stress = self.normal_stresses(reading);
        let on_walls = self.columns_by_axis(reading, "sample.wall_stress_");
        let held = DVec3::select(reading.boundary.periods.axes().into(), stress, on_walls);
        test.free * (held - test.stress)
    }

    fn sample_rests(&self, test: &Test, reading: &Reading, size: DVec3) -> bool {
        let misses = self.stress_errors(test, reading).abs().max_element();
        let strains = (size - self.course.looked_at) / size.max(DVec3::splat(self.model.sizes.diameter));
        let has_stopped = strains.element_sum().abs() <= RESTING_STRAIN;
        self.look_count() >= test.ramp.1 && misses <= RESTING_STRESS * test.stress && has_stopped
    }

    fn grains_rest(&self, reading: &Reading) -> bool {
        let (stage, sizes) = (&self.stage, &self.model.sizes);
        let speed = (2.0 * self.column(reading, "kinetic_energy") / self.column(reading, "mass")).sqrt();
        let loaded = ((stage.acceleration + stage.confinement / sizes.mass) * sizes.diameter).sqrt();
        stage.is_static || speed <= RESTING_SPEED * if loaded > 0.0 { loaded } else { self.course.first_speed }
    }

    /// Returns whether the stage's condition holds.
    pub(crate) fn look(&mut self) -> Result<bool> {
        let reading = self.reading()?;
        let size = reading.boundary.cell.as_ref().map_or(DVec3::ZERO, |cell| 2.0 * cell.half);
        let holds = match &self.stage.until {
            Some(Until::Reached { formula, min, max }) => {
                (*min..=*max).contains(&formula.evaluate(&[&self.model.parameters[..], &reading.row].concat()))
            }
            _ => {
                let is_still = self
                    .stage
                    .test
                    .as_ref()
                    .map_or_else(|| self.grains_rest(&reading), |test| self.sample_rests(test, &reading, size));
                is_still && self.column(&reading, "unbalanced_force") <= RESTING_UNBALANCED_FORCE
            }
        };
        self.course.looked_at = size;
        let shortest = 2.0 * (self.model.sizes.widest_pair + self.model.sizes.diameter);
        let periods = &reading.boundary.periods;
        if self.stage.stretches() && (0..3).any(|axis| periods.axes()[axis] && periods.length[axis] < shortest) {
            let cause = format!(
                "in `{}` a period has shrunk below {shortest:.3e}, where a grain could meet two images of another",
                self.stage.name
            );
            return Err(Error::run(cause, "use more grains, or a sample that is longer along that axis"));
        }
        Ok(holds)
    }

    /// A period holds its stress where it joins. Walls do not stretch with it, so rough ones take a part on the way.
    fn do_walls_bear_a_period(&self, test: &Test, reading: &Reading) -> bool {
        let misses =
            DVec3::select(reading.boundary.periods.axes().into(), self.stress_errors(test, reading), DVec3::ZERO);
        matches!(self.stage.until, Some(Until::Rest))
            && self.stage.spans.iter().any(|span| matches!(span, Span::Walls(_)))
            && misses.abs().max_element() > RESTING_STRESS * test.stress
            && self.column(reading, "unbalanced_force") <= RESTING_UNBALANCED_FORCE
    }

    /// The stage has lasted as long as it may, and its condition does not hold.
    pub(crate) fn miss_condition(&mut self) -> Result<()> {
        let cause = format!("`{}` did not reach its condition by time {:.6e}", self.stage.name, self.time());
        if let Some(test) = self.stage.test.clone() {
            let reading = self.reading()?;
            let remedy = if self.do_walls_bear_a_period(&test, &reading) {
                "the sample is in balance, but friction on its walls keeps the mean stress along a periodic axis from the \
                 target; make the walls smooth for this stage, or end it with `until`"
            } else {
                "see from the series whether the sample is collapsing, or the condition is out of its reach"
            };
            return Err(Error::run(cause, remedy));
        }
        self.course.warnings.push(format!("{cause}; lengthen its `duration`"));
        Ok(())
    }
}
