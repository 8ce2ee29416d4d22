//! Stepping a model through its stages, and reading it back.

mod faults;
mod geometry;
mod measures;
mod queries;
mod readback;
mod scales;
mod series;
mod setup;
mod upload;
mod walls;

use std::sync::Arc;

use glam::DVec3;

pub use queries::{QueryTime, time_queries};
pub use readback::{Contact, Grain, Partner};
pub use setup::{Setup, StageInfo};

use crate::contact::{self, ContactList, Fault};
use crate::gpu::{KernelTime, Store};
use crate::model::{self, Model, limits};
use crate::scene::spec::Method;
use crate::scene::values::or;
use crate::solver::{self, Explicit, Projected, Solver, State, Statistics, Stepper};
use crate::{Error, Gpu, Result};
use scales::Scales;

/// Desktop systems reset a GPU that is busy for about two seconds.
const BATCH_SECONDS: f64 = 0.1;
const CANDIDATES_PER_GRAIN: f64 = 3.5;

/// A scene in motion on a GPU.
///
/// Reading it never changes what follows, and neither does the choice of times to advance to.
pub struct Simulation {
    model: Arc<Model>,
    scales: Scales,
    state: State,
    stage: usize,
    stepper: Stepper,
    /// The error that stopped the run.
    failure: Option<Error>,
}

/// The grains and contacts at one time, and the row of the series that follows from them.
pub(crate) struct Snapshot {
    pub grains: Vec<Grain>,
    pub contacts: Vec<Contact>,
    pub row: Vec<f64>,
}

impl Simulation {
    /// Puts the grains on the GPU, at time zero.
    pub fn new(setup: &Setup, gpu: &Gpu) -> Result<Self> {
        let model = Arc::clone(&setup.model);
        let scales = Scales::new(&model);
        let (grains, poses): (Vec<_>, Vec<_>) =
            (0..model.grains.len()).map(|id| upload::grain(id, &model, &scales)).unzip();
        let mut store = Store::new(gpu)?;
        let mut contacts =
            ContactList::new(&mut store, upload::frame(&model, &scales), upload::families(&model), &grains, &poses)?;
        let geometry = geometry::Geometry::new(&model, &scales);
        store.write(contact::GEOMETRY, &geometry.vectors)?;
        store.write_table(contact::SHAPES, &geometry.shapes, limits::SHAPES + limits::SURFACES)?;
        store.reserve(contact::SURFACES, limits::SURFACES)?;
        store.reserve(contact::ANCHORED_SURFACES, limits::SURFACES)?;
        store.reserve(contact::MOTIONS, limits::SURFACES)?;
        let history_stride = 1 + usize::from(upload::resists_rolling(&model));
        contacts.configure(history_stride, (scales::bond_range(&model) / scales.length) as f32);

        let mut state = State::new(store, contacts);
        let speed = model.grains.iter().map(|seed| seed.velocity.length()).fold(0.0, f64::max);
        let stepper = start_stage(&model, 0, &scales, &mut state, speed)?;
        let mut simulation = Self { model, scales, state, stage: 0, stepper, failure: None };
        simulation.rebuild().map(|()| simulation)
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.present_stage().time_at(self.state.step())
    }

    /// Whether the last stage has ended.
    pub fn is_finished(&self) -> bool {
        self.stage + 1 == self.model.stages.len() && self.stage_has_ended()
    }

    /// Runs to the end of the first full step that reaches `time`, or to the end of the last stage.
    ///
    /// After an error the simulation cannot go on, and every further call returns that error.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        while self.run_batch(time)? {}
        Ok(())
    }

    /// The grains, in the order of their ids.
    pub fn grains(&mut self) -> Result<Vec<Grain>> {
        self.check_health()?;
        let (grains, poses) = self.stepper.read_grains(&mut self.state)?;
        let read = |(grain, pose)| readback::grain(grain, pose, &self.model, &self.scales);
        let mut grains: Vec<_> = grains.iter().zip(&poses).map(read).collect();
        grains.sort_unstable_by_key(|grain| grain.id);
        Ok(grains)
    }

    /// The contacts, in the order of their grains and partners.
    pub fn contacts(&mut self) -> Result<Vec<Contact>> {
        let grains = self.grains()?;
        self.contacts_of(&grains)
    }

    /// The present values of the series' [columns](Setup::columns).
    pub fn row(&mut self) -> Result<Vec<f64>> {
        Ok(self.snapshot()?.row)
    }

    /// What the solvers have done so far.
    pub fn statistics(&self) -> &Statistics {
        &self.state.statistics
    }

    /// The GPU memory in use, in bytes.
    pub fn memory(&self) -> u64 {
        self.state.store.bytes()
    }

    /// Like [`advance_to`](Self::advance_to), and returns the time spent in each kernel, the largest first.
    ///
    /// Timing slows the run. The list is empty if the adapter has no timestamps.
    pub fn time_kernels_to(&mut self, time: f64) -> Result<Vec<KernelTime>> {
        self.state.store.start_timing()?;
        let outcome = self.advance_to(time);
        let times = self.state.store.stop_timing();
        outcome.map(|()| times)
    }

    pub(crate) fn present_stage(&self) -> &model::Stage {
        &self.model.stages[self.stage]
    }

    pub(crate) fn stage_has_ended(&self) -> bool {
        self.state.step() == self.present_stage().steps
    }

    fn check_health(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Does a short stretch of the work of reaching `time`. Returns whether there was any to do.
    pub(crate) fn run_batch(&mut self, time: f64) -> Result<bool> {
        self.check_health()?;
        self.try_batch(time).inspect_err(|error| self.failure = Some(error.clone()))
    }

    fn try_batch(&mut self, time: f64) -> Result<bool> {
        let stage = self.present_stage();
        let wanted = ((time - stage.start) / stage.time_step() - 1e-6).ceil();
        if wanted.is_nan() || wanted <= f64::from(self.state.step()) || self.is_finished() {
            return Ok(false);
        }
        let goal = (wanted as u32).min(stage.steps);
        if self.stage_has_ended() {
            return self.begin_next_stage().map(|()| true);
        }
        let fault = self.stepper.run_batch(&mut self.state, goal)?;
        self.stop_on(fault)?;
        if self.stage_has_ended() {
            self.end_stage()?;
        }
        Ok(true)
    }

    fn begin_next_stage(&mut self) -> Result<()> {
        let speed = self.grains()?.iter().map(|grain| DVec3::from(grain.velocity).length()).fold(0.0, f64::max);
        // Each solver keeps its own kind of history.
        if self.present_stage().method != self.model.stages[self.stage + 1].method {
            self.state.contacts.forget_history();
        }
        self.stage += 1;
        self.stepper = start_stage(&self.model, self.stage, &self.scales, &mut self.state, speed)?;
        self.rebuild()
    }

    fn end_stage(&mut self) -> Result<()> {
        self.stepper.finish(&mut self.state)?;
        let Some(region) = self.present_stage().trim.clone() else { return Ok(()) };
        let grains = self.grains()?;
        let kept: Vec<_> = grains.iter().filter(|it| region.contains(it.position.into())).map(|it| it.id).collect();
        if kept.is_empty() {
            let cause = format!("the `trim` of `{}` would leave no grains", self.present_stage().name);
            return Err(Error::run(cause, "it names the region to keep; move it onto the grains"));
        }
        self.state.contacts.retain(&mut self.state.store, |id| kept.binary_search(&(id as usize)).is_ok())?;
        self.rebuild()
    }

    fn rebuild(&mut self) -> Result<()> {
        let fault = self.stepper.rebuild(&mut self.state)?;
        self.stop_on(fault)
    }

    fn stop_on(&mut self, fault: Option<Fault>) -> Result<()> {
        fault.map_or(Ok(()), |fault| Err(faults::explain(fault, self.present_stage(), self.time())))
    }

    fn contacts_of(&mut self, grains: &[Grain]) -> Result<Vec<Contact>> {
        let walls = self.model.walls.iter().enumerate();
        let wall_of: Vec<usize> = walls.flat_map(|(index, wall)| wall.surfaces.iter().map(move |_| index)).collect();
        let listed_twice =
            self.present_stage().method == Method::Explicit && !self.state.contacts.families().is_shaped();
        let mut contacts = Vec::new();
        self.stepper.report(&mut self.state, |report, with_wall| {
            let is_repeat = listed_twice && !with_wall && report.partner < report.owner;
            if is_repeat || (report.gap >= 0.0 && report.force == [0.0; 3]) {
                return;
            }
            let partner = report.partner as usize;
            let partner = if with_wall { Partner::Wall(wall_of[partner]) } else { Partner::Grain(partner) };
            let owner = &grains[grains.partition_point(|grain| grain.id < report.owner as usize)];
            contacts.push(readback::contact(report, owner, partner, &self.scales));
        })?;
        contacts.sort_by_key(|contact| (contact.grain, contact.partner));
        Ok(contacts)
    }

    pub(crate) fn snapshot(&mut self) -> Result<Snapshot> {
        let grains = self.grains()?;
        let contacts = self.contacts_of(&grains)?;
        let row = series::row(&self.model, self.present_stage(), self.time(), &grains, &contacts);
        Ok(Snapshot { grains, contacts, row })
    }
}

/// Uploads what a stage holds constant, and makes its solver. `speed` is that of the fastest grain.
fn start_stage(model: &Arc<Model>, index: usize, scales: &Scales, state: &mut State, speed: f64) -> Result<Stepper> {
    let stage = &model.stages[index];
    let mut constants = upload::stage(model, stage, scales);
    let library = upload::library(model, stage);
    let solver: Box<dyn Solver> = match stage.method {
        Method::Explicit => Box::new(Explicit::new(&constants, state.contacts.families())),
        Method::Projected => {
            let capacity = or(model.tuning.contacts_per_grain, CANDIDATES_PER_GRAIN).min(100.0);
            let capacity = (capacity * state.contacts.grain_count() as f64) as usize;
            let smallest = 2.0 * model.sizes.smallest_radius / scales.length;
            Box::new(Projected::new(&mut constants, smallest as f32, capacity, &library))
        }
    };
    let store = &mut state.store;
    store.specialise(library);
    store.write(solver::STAGE, &[constants])?;
    let (laws, material) = (upload::laws(stage, scales), model.grains[0].material);
    store.write(solver::GRAIN_LAW, &[laws[model::pair_index(material, material)]])?;
    store.write_table(solver::LAWS, &laws, model::pair_index(limits::MATERIALS, 0))?;
    store.write_table(solver::LOADS, &upload::loads(model, stage, scales), limits::LOADS)?;
    let walls_at = {
        let (model, scales) = (Arc::clone(model), *scales);
        move |steps: f64| {
            let stage = &model.stages[index];
            walls::at(&model, stage, &scales, stage.start + steps * stage.time_step())
        }
    };
    Stepper::new(
        solver,
        Box::new(walls_at),
        state,
        (speed / scales.speed()) as f32,
        or(model.tuning.batch_seconds, BATCH_SECONDS),
    )
}

#[cfg(test)]
mod tests;
