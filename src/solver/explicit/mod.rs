//! The explicit solver: soft grains and small steps, by velocity Verlet in leapfrog form.

pub(super) mod shaped;
pub(super) mod spheres;

use super::{CLOCK, Clock, Cycle, Pace, Solver, Stage, State, Traffic};
use crate::Result;
use crate::contact::{ContactList, Cutoff, Grain, NEXT_GRAINS, Switch};
use crate::gpu::{Array, Plan};

const SIDE_PLACES: Array<u32> = Array::new("side_places");

/// A wider cutoff adds idle pairs to each step, and a narrower one adds rebuilds. The sum is least where the cutoff is
/// the square root of this many times the travel per step.
const REBUILD_COST: f32 = 40.0;
/// A grain at rest needs some envelope too, because it may be hit.
const RESTING_SHARE: f32 = 0.15;
const NARROWEST_CUTOFF: f32 = 0.01;

/// The share of the widest cutoff that is used. Beyond it, idle pairs cost more than any rebuilds.
const WIDEST_SHARE: f32 = 0.75;
/// A batch has at least this many steps, and counts on at most this many parts of each.
const SHORTEST_BATCH: u32 = 8;
const MOST_PARTS: u32 = 64;

pub(crate) struct Explicit {
    stage: Stage,
    /// The steps that the last list lasted.
    lifetime: Option<u32>,
}

impl Explicit {
    pub(crate) fn new(stage: &Stage) -> Self {
        Self { stage: *stage, lifetime: None }
    }

    /// Sets the clock for half a kick without a move, which brings the velocities level with the positions.
    fn level_clock(&self, state: &mut State) -> Result<()> {
        let (lag, time) = (state.clock.dt, state.clock.step as f32 * self.stage.time_step);
        state.store.write(CLOCK, &[Clock { dt: 0.0, kick: 0.5 * lag, slip: lag, time, ..state.clock }])
    }
}

/// Runs one step outside a batch. Without `commit` it only writes [`NEXT_GRAINS`].
fn run_once(state: &mut State, commit: bool) -> Result<()> {
    let run = if state.contacts.switches.has(Switch::Shaped) { shaped::run_once } else { spheres::run_once };
    run(state, commit)
}

/// Adds the servo. It must come after the narrow phase, and before the contacts' history changes.
fn steer_platens(plan: &mut Plan<'_>, contacts: &ContactList, commit: bool) -> Result<()> {
    plan.run("explicit/servo", "steer_platens", if commit { contacts.platen_threads() } else { 0 }).map(drop)
}

/// Adds the narrow phase and the contact law for the entries that are pairs of features.
fn load_features(plan: &mut Plan<'_>, contacts: &ContactList, commit: bool) -> Result<()> {
    let fused = contacts.feature_entries().iter().sum::<usize>() - contacts.seamed_entries();
    contacts.find_feature_touches(plan, contacts.feature_entries()[0] - fused, commit)?;
    steer_platens(plan, contacts, commit)?;
    let [listed, singles] = if commit { ["step_listed", "step_singles"] } else { ["peek_listed", "peek_singles"] };
    plan.run("explicit/forces", listed, contacts.seamed_entries())?.run("explicit/forces", singles, fused).map(drop)
}

impl Solver for Explicit {
    fn choose_cutoff(&mut self, state: &State) -> Cutoff {
        let lasted = state.clock.step - state.clock.listed_step;
        self.lifetime = (lasted > 0).then_some(lasted);
        let travel = match self.lifetime {
            Some(steps) => 0.5 * state.contacts.cutoff() / steps as f32,
            None => state.clock.speed.max(self.stage.wall_speed) * self.stage.time_step,
        };
        let width = (REBUILD_COST * travel).sqrt().clamp(NARROWEST_CUTOFF, WIDEST_SHARE * self.stage.widest_cutoff);
        Cutoff::new(width, RESTING_SHARE, self.stage.wall_speed, self.stage.time_step)
    }

    fn plan(&self, state: &mut State) -> Result<Cycle> {
        if state.contacts.switches.has(Switch::Shaped) { shaped::plan(state) } else { spheres::plan(state) }
    }

    fn pace(&self, cycle: &Cycle, clock: &mut Clock, budget: usize) -> Pace {
        // Steps recorded past the list's expiry are wasted, so batches stay short beside its expected life.
        let age = clock.step - clock.listed_step;
        let likely = self.lifetime.map_or(age, |steps| steps.saturating_sub(age).max(age / 2)).max(SHORTEST_BATCH);
        let parts = (super::TICKS / clock.ticks.max(1)).min(MOST_PARTS) as usize;
        let cycles = (parts * (clock.goal - clock.step).min(likely) as usize).min(budget / cycle.length(0)).max(1);
        clock.goal = clock.goal.min(clock.step.saturating_add(cycles as u32));
        Pace { cycles, blocks: 0 }
    }

    fn review(&mut self, state: &mut State) {
        let bytes = u64::from(state.clock.taken) * Traffic::of(&state.contacts).explicit_step();
        state.store.count(|tally| tally.traffic += bytes);
    }

    fn present_grains(&mut self, state: &mut State) -> Result<Array<Grain>> {
        self.level_clock(state)?;
        run_once(state, false).map(|()| NEXT_GRAINS)
    }

    fn prepare_report(&mut self, state: &mut State) -> Result<&'static str> {
        self.level_clock(state)?;
        let plan = &mut state.store.plan();
        state.contacts.find_feature_touches(plan, state.contacts.feature_entries()[0], false)?;
        plan.submit().map(|()| "explicit/report")
    }

    fn finish(&mut self, state: &mut State) -> Result<()> {
        self.level_clock(state)?;
        state.clock.dt = 0.0;
        run_once(state, true)
    }
}
