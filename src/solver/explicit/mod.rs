//! The explicit solver: soft grains and small steps, by velocity Verlet in leapfrog form.

mod shaped;
mod spheres;

use super::{CLOCK, Clock, Solver, Stage, State, Traffic};
use crate::Result;
use crate::contact::{ContactList, Cutoff, Families, Grain, NEXT_GRAINS, Switch};
use crate::gpu::{Array, Dispatch, Plan, Store};

/// What one entry does to one body; see `shaders/explicit/side.wgsl`.
const SIDES: Array<[f32; 4]> = Array::new("sides");
const SIDE_PLACES: Array<u32> = Array::new("side_places");

/// A wider cutoff adds idle pairs to each step, and a narrower one adds rebuilds. The sum is least where the cutoff is
/// the square root of this many times the travel per step.
const REBUILD_COST: f32 = 40.0;
/// A grain at rest needs some envelope too, because it may be hit.
const RESTING_SHARE: f32 = 0.15;
const NARROWEST_CUTOFF: f32 = 0.01;

/// How a step is dispatched, which differs between spheres and shaped grains.
trait Stepping: Send {
    /// Makes room and plans the dispatches, after a rebuild.
    fn prepare(&mut self, state: &mut State) -> Result<()>;

    /// The dispatches of successive steps, to be repeated, and the one that ends a batch.
    fn dispatches(&self) -> (&[Vec<Dispatch>], &[Dispatch]);

    /// Takes note that this many steps were taken.
    fn note_steps(&mut self, _state: &mut State, _steps: u32) {}

    /// Runs one step outside a batch. Without `commit` it only writes [`NEXT_GRAINS`].
    fn run_once(&mut self, state: &mut State, commit: bool) -> Result<()>;
}

pub(crate) struct Explicit {
    stage: Stage,
    stepping: Box<dyn Stepping>,
    /// The steps that the last list lasted.
    lifetime: Option<u32>,
}

impl Explicit {
    pub(crate) fn new(stage: &Stage, families: Families) -> Self {
        let stepping: Box<dyn Stepping> = match families {
            Families::Shaped | Families::SingleContacts => Box::<shaped::Shaped>::default(),
            _ => Box::<spheres::Spheres>::default(),
        };
        Self { stage: *stage, stepping, lifetime: None }
    }

    /// Sets the clock for half a kick without a move, which brings the velocities level with the positions.
    fn level_clock(&self, state: &mut State) -> Result<()> {
        let (lag, time) = (state.clock.dt, state.clock.step as f32 * self.stage.time_step);
        state.store.write(CLOCK, &[Clock { dt: 0.0, kick: 0.5 * lag, slip: lag, time, ..state.clock }])
    }
}

fn reserve_sides(State { store, contacts, .. }: &mut State, sides: usize) -> Result<()> {
    store.reserve(
        SIDES,
        sides * (2 + usize::from(contacts.switches.has(Switch::MovingWalls) || contacts.switches.has(Switch::Servo))),
    )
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
        let width = (REBUILD_COST * travel).sqrt().clamp(NARROWEST_CUTOFF, 0.75 * self.stage.widest_cutoff);
        Cutoff::new(width, RESTING_SHARE, self.stage.wall_speed, self.stage.time_step)
    }

    fn release(&mut self, store: &mut Store) -> Result<()> {
        store.release(&[SIDES.name, spheres::TASKS.name])
    }

    fn prepare(&mut self, state: &mut State) -> Result<()> {
        state.contacts.reserve_for_steps(&mut state.store, false)?;
        self.stepping.prepare(state)
    }

    fn submit(&mut self, state: &mut State, goal: u32, budget: usize) -> Result<usize> {
        let (steps, pause) = self.stepping.dispatches();
        // Steps recorded past the list's expiry are wasted, so batches stay short beside its expected life.
        let age = state.clock.step - state.clock.listed_step;
        let likely = self.lifetime.map_or(age, |steps| steps.saturating_sub(age).max(age / 2)).max(8);
        let parts = (super::TICKS / state.clock.ticks.max(1)).min(64) as usize;
        let count = (parts * (goal - state.clock.step).min(likely) as usize).min(budget / steps[0].len()).max(1);
        state.clock.goal = goal.min(state.clock.step.saturating_add(count as u32));
        state.store.write(CLOCK, &[state.clock])?;
        state.store.submit(steps.iter().cycle().take(count).flatten().chain(pause))?;
        Ok(count * steps[0].len())
    }

    fn review(&mut self, state: &mut State) {
        self.stepping.note_steps(state, state.clock.taken);
        let bytes = u64::from(state.clock.taken) * Traffic::of(&state.contacts).explicit_step();
        state.store.count(|tally| tally.traffic += bytes);
    }

    fn present_grains(&mut self, state: &mut State) -> Result<Array<Grain>> {
        self.level_clock(state)?;
        self.stepping.run_once(state, false).map(|()| NEXT_GRAINS)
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
        self.stepping.run_once(state, true)
    }
}
