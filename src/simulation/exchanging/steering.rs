//! Changes that a program makes between steps.

use glam::DVec3;

use crate::error::suggest;
use crate::shape::Motion;
use crate::simulation::{Simulation, start_solver};
use crate::{Error, Result};

impl Simulation {
    /// From now on the wall named `wall` moves with `velocity`, and turns about its pivot with `angular_velocity`.
    ///
    /// The scene must give it `motion.steered = true`.
    /// This replaces its motion, until a later stage gives it another. The time step stays as it is, so give an
    /// explicit stage a `time_step` if the wall will be much faster than anything in the scene. Each call builds the
    /// contact list anew.
    pub fn move_wall(&mut self, wall: &str, velocity: [f64; 3], angular_velocity: [f64; 3]) -> Result<()> {
        self.check_health()?;
        let names = || self.model.walls.iter().map(|it| it.name.as_str());
        let Some(index) = names().position(|name| name == wall) else {
            return Err(Error::input(format!("there is no wall named `{wall}`"), suggest(wall, names())));
        };
        if !self.model.walls[index].is_steered {
            return Err(Error::input(
                format!("the scene does not let a program move `{wall}`"),
                "give it `motion.steered = true`",
            ));
        }
        let (velocity, spin) = (DVec3::from(velocity), DVec3::from(angular_velocity));
        let leaves_plane = self.model.is_planar && [velocity.z, spin.x, spin.y] != [0.0; 3];
        if !velocity.is_finite() || !spin.is_finite() || leaves_plane {
            return Err(Error::input(
                format!("`{wall}` cannot move like this"),
                "give finite numbers; in two dimensions, stay in the plane",
            ));
        }
        self.leave_ended_stage()?;
        if self.is_finished() || self.stage.test.is_some() || self.stage.forces[index].is_some() {
            let cause = format!("`{wall}` cannot be moved after the last stage, in a test, or while a force drives it");
            return Err(Error::input(cause, "move it in a stage that has a `duration`"));
        }
        self.restart_with(index, velocity, spin).inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// What is left of the stage runs as a stage of its own.
    fn restart_with(&mut self, wall: usize, velocity: DVec3, spin: DVec3) -> Result<()> {
        let (time, speed) = (self.time(), self.reading()?.top_speed);
        self.stepper.finish(&mut self.state)?;
        self.course.shifts = self.present_shifts();
        let (stage, done) = (&mut self.stage, self.state.step());
        (stage.start, stage.duration, stage.steps) = (time, stage.end() - time, stage.steps - done);
        let earlier = &stage.motions[wall];
        stage.motions[wall] = Motion {
            start: time,
            base: earlier.placement_at(time),
            pivot: earlier.pivot_at(time),
            velocity,
            spin,
            ..Motion::default()
        };
        stage.find_wall_speed(&self.model.walls, &self.model.sizes);
        let reference = self.course.reference;
        self.reading = None;
        self.stepper = start_solver(&self.model, &self.stage, &self.scales, &mut self.state, speed)?;
        self.open_stage().map(|()| self.course.reference = reference)
    }
}
