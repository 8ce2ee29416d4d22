//! Stepping a model through its stages.

mod advancing;
mod boundaries;
mod exchanging;
mod faults;
mod laws;
mod measuring;
mod orders;
mod restarting;
mod roster;
mod setup;
mod staging;
mod starting;
mod uploading;

use std::sync::Arc;

use glam::DVec3;

pub use exchanging::states::GrainStates;
pub use measuring::records::{Contact, Grain, Partner};
pub use setup::Setup;
pub(crate) use uploading::upload::library;

use crate::gpu::Store;
use crate::model::{self, Model};
use crate::solver::{Need, State, Statistics, Stepper};
use crate::{Error, Result, survey};
pub(crate) use boundaries::boundary::Boundary;
use boundaries::boundary::Shifts;
use exchanging::traffic::Traffic;
pub(crate) use laws::records::BondRecord;
pub(crate) use measuring::capture::{Audience, Capture, Scope, Snapshot};
use measuring::gauges::Atlas;
pub(crate) use measuring::profiles::{Cell as ProfileCell, ProfilesCopy};
use measuring::reading::Reading;
pub(crate) use measuring::records::place_of;
use orders::Order;
pub(crate) use restarting::restart::{Saved, Saving};
use roster::Roster;
use uploading::scales::Scales;

/// A scene in motion on a GPU.
///
/// Reading it never changes what follows, and neither does the choice of times to advance to. A change that is refused
/// with an [`Input`](crate::ErrorKind::Input) error leaves it as it was.
pub struct Simulation {
    model: Arc<Model>,
    scales: Scales,
    state: State,
    /// The present stage, with the time and the motions that it really started from.
    stage: model::Stage,
    course: Course,
    roster: Roster,
    stepper: Stepper,
    atlas: Atlas,
    sieve: survey::Sieve,
    /// The rings that the measures of heaps have needed so far.
    rings: usize,
    /// The least energy that counts as in play in this stage.
    least_energy: f64,
    /// Kept until the next step, because output and the stage's condition may both want it.
    reading: Option<Arc<Reading>>,
    /// The error that stopped the run.
    failure: Option<Error>,
}

/// What has happened so far, beside the motion of the grains.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Course {
    /// The time at which each stage so far began.
    starts: Vec<f64>,
    has_ended: bool,
    /// As the list was last built.
    shifts: Shifts,
    /// The sample's size as the stage began, and at the last look.
    reference: DVec3,
    looked_at: DVec3,
    /// That of the fastest grain as the stage began.
    first_speed: f64,
    next_id: u32,
    traffic: Traffic,
    warnings: Vec<String>,
    #[serde(default)]
    ledger: measuring::ledger::Ledger,
    #[serde(default)]
    relaxation: measuring::relaxation::Relaxation,
    #[serde(default)]
    confinement: measuring::confinement::Confinement,
    #[serde(default)]
    jams: Vec<faults::jams::Jammed>,
    /// Whether a program has put forces on grains.
    #[serde(default)]
    is_forced: bool,
}

impl Simulation {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        // A static step can end late.
        self.stage.time_at(if self.stage.is_static { self.state.progress() } else { self.state.step().into() })
    }

    /// Whether the last stage has ended.
    pub fn is_finished(&self) -> bool {
        self.course.starts.len() == self.model.stages.len() && self.course.has_ended
    }

    /// The length of a full step in the present stage.
    pub fn time_step(&self) -> f64 {
        self.stage.time_step()
    }

    /// What the solvers have done so far.
    pub fn statistics(&self) -> &Statistics {
        &self.state.statistics
    }

    /// What has gone doubtfully since the start.
    pub fn warnings(&self) -> Vec<String> {
        let Traffic { lost, blocked, .. } = &self.course.traffic;
        let lost = (*lost > 0).then(|| format!("{lost} grains left the domain and were removed"));
        let blocked = blocked.iter().map(|index| {
            format!(
                "the inlet `{}` had no room and fell behind; give it a larger `region` or a `velocity`",
                self.model.flows.inlets[*index].name
            )
        });
        let unlike = self.sharing().is_some_and(|it| it.unlike_adapters).then(|| {
            "the ranks have unlike adapters, so the forces on the two sides of a cut may differ; use like ones for a result \
             that you publish"
                .to_owned()
        });
        // A jam is the cause of the others, and their remedies would not help.
        let Course { relaxation, confinement, .. } = &self.course;
        let symptoms = [self.convergence_warning(), self.energy_warning(), relaxation.warning(), confinement.warning()];
        let symptoms = symptoms.into_iter().flatten().filter(|_| self.course.jams.is_empty());
        self.course
            .warnings
            .iter()
            .cloned()
            .chain(unlike)
            .chain(lost)
            .chain(blocked)
            .chain(self.jam_warnings())
            .chain(symptoms)
            .collect()
    }

    fn convergence_warning(&self) -> Option<String> {
        let Statistics { unconverged_steps, steps, worst_residual, .. } = self.state.statistics;
        (unconverged_steps > 0).then(|| {
            format!(
                "{unconverged_steps} of {steps} steps did not converge, the worst to a residual of \
                 {worst_residual:.2e}; raise `solver.max_iterations` or lower `solver.time_step`"
            )
        })
    }

    /// The most GPU memory that has been in use at one time, in bytes.
    pub fn memory(&self) -> u64 {
        self.state.store.peak_bytes()
    }

    /// For counting and timing its work.
    pub(crate) fn store(&mut self) -> &mut Store {
        &mut self.state.store
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    pub(crate) fn present_stage(&self) -> &model::Stage {
        &self.stage
    }

    pub(crate) fn stage_index(&self) -> usize {
        self.course.starts.len() - 1
    }

    /// The time at which each stage so far began, and that at which the present one ended if it has.
    pub(crate) fn stage_times(&self) -> Vec<f64> {
        self.course.starts.iter().copied().chain(self.course.has_ended.then(|| self.time())).collect()
    }

    pub(crate) fn stage_has_ended(&self) -> bool {
        self.course.has_ended
    }

    /// Whether the first full step that reaches `time` has ended.
    pub(crate) fn has_reached(&self, time: f64) -> bool {
        let wanted = self.step_reaching(time);
        (wanted.is_nan() || wanted <= f64::from(self.state.step())) && self.state.is_between_steps()
    }

    /// The time at which the full step that is under way ends, or else the present time.
    pub(crate) fn next_pause(&self) -> f64 {
        self.stage.time_at(self.state.progress().ceil())
    }

    fn step_reaching(&self, time: f64) -> f64 {
        ((time - self.stage.start) / self.stage.time_step() - 1e-6).ceil()
    }

    fn look_count(&self) -> u32 {
        self.state.step() / self.stage.look_every
    }

    fn check_health(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Does work after whose failure the simulation cannot go on.
    fn or_fail<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.check_health()?;
        work(self).inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// Does a short stretch of the work of reaching `time`. Returns whether there was any to do.
    pub(crate) fn run_batch(&mut self, time: f64) -> Result<bool> {
        Order::RunBatch(time.to_bits()).give(self.team(), || self.or_fail(|it| it.try_batch(time)))
    }

    fn try_batch(&mut self, time: f64) -> Result<bool> {
        if self.has_reached(time) || self.is_finished() {
            return Ok(false);
        }
        if self.course.has_ended {
            return self.leave_ended_stage().map(|()| true);
        }
        // A step that is being taken again has been counted already.
        let (done, steps) = (self.state.step() - u32::from(self.state.is_holding()), self.stage.steps);
        let next =
            |every: Option<u32>| every.map_or(steps, |every| (done / every + 1).saturating_mul(every).min(steps));
        let (next_look, next_exchange) =
            (next(self.stage.until.as_ref().map(|_| self.stage.look_every)), next(self.exchange_every()));
        let goal = (self.step_reaching(time) as u32).clamp(done + 1, next_look.min(next_exchange));
        self.reading = None;
        let need = self.stepper.run_batch(&mut self.state, goal)?;
        self.note_jam();
        self.check_bodies()?;
        self.meet(need)?;
        let reached = self.state.is_between_steps().then(|| self.state.step());
        if reached == Some(next_exchange) && !self.model.flows.is_empty() {
            self.exchange()?;
        }
        if reached == Some(next_look) {
            let is_met = self.stage.until.is_some() && self.look()?;
            match is_met || next_look == steps {
                true => self.end_stage(is_met)?,
                false => self.load_platens()?,
            }
        }
        Ok(true)
    }

    fn meet(&mut self, need: Need) -> Result<()> {
        match need {
            Need::Nothing => Ok(()),
            Need::Placing => self.rebuild(),
            Need::Stop(fault) => {
                Err(self.jam_error().unwrap_or_else(|| faults::causes::explain(fault, &self.stage, self.time())))
            }
        }
    }
}

#[cfg(test)]
mod envelope_tests;
#[cfg(test)]
mod host_tests;
#[cfg(test)]
mod rank_tests;
#[cfg(test)]
mod tests;
