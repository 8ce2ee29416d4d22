//! Rigid grains that cannot give way. The force on them then grows with the iterations, and means nothing.

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::simulation::Simulation;

const REMEDY: &str = "give the materials a `young` and no `solver.rigid`, so that the grains can yield, or leave them \
    room to escape; a plane can be driven by a `force`";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Jammed {
    stage: usize,
    wall: Option<usize>,
    time: f64,
}

impl Simulation {
    /// Keeps one for each stage.
    pub(crate) fn note_jam(&mut self) {
        let (Some(jam), stage) = (self.state.jam(), self.stage_index()) else { return };
        let wall = jam.surface.map(|surface| self.model.wall_of_surfaces()[surface]);
        self.course.jams.retain(|it| it.stage != stage);
        self.course.jams.push(Jammed { stage, wall, time: self.stage.start + f64::from(jam.time) * self.scales.time });
    }

    fn describe_jam(&self, Jammed { stage, wall, time }: &Jammed) -> String {
        let what = wall.map_or("rigid grains are crushed".into(), |wall| {
            format!("the wall `{}` jams among rigid grains or crushes them", self.model.walls[wall].name)
        });
        let stage = &self.model.stages[*stage].name;
        format!("{what} at time {time:.4e} in `{stage}`, and the force of such a jam means nothing")
    }

    pub(crate) fn jam_warnings(&self) -> impl Iterator<Item = String> {
        self.course.jams.iter().map(|jam| format!("{}; {REMEDY}", self.describe_jam(jam)))
    }

    /// What a fault comes of, if this stage has a jam.
    pub(crate) fn jam_error(&self) -> Option<Error> {
        let jam = self.course.jams.last().filter(|it| it.stage == self.stage_index())?;
        Some(Error::run(format!("the run stopped at time {:.6e}: {}", self.time(), self.describe_jam(jam)), REMEDY))
    }
}
