//! The explicit solver: soft grains and small steps.
//!
//! A step is three dispatches: the control kernel, the wall contacts, and the grains. The grains are read from one
//! array and written to another, and the two change roles each step.

use super::layout::phase::COMMIT;
use super::layout::{TASK_CLASSES, TASK_TILE};
use super::{CLOCK, Solver, Stage, State};
use crate::Result;
use crate::contact::{GRAINS, Grain, NEXT_GRAINS, Skin};
use crate::gpu::{Array, Binding, Dispatch, Sort, Store};

const TASKS: Array<[u32; 4]> = Array::new("tasks");
const TASK_KEYS: Array<u32> = Array::new("task_keys");
const WALL_FORCES: Array<[[f32; 4]; 2]> = Array::new("wall_forces");

/// A wider skin adds idle pairs to each step, and a narrower one adds rebuilds. The sum is least where the skin is
/// the square root of this many times the travel per step.
const REBUILD_COST: f32 = 40.0;
/// A grain at rest needs some leeway too, because it may be hit.
const RESTING_SHARE: f32 = 0.15;
const SKINS: (f32, f32) = (0.01, 0.6);

pub(crate) struct Explicit {
    stage: Stage,
    /// The dispatches of a step from the present array, and of the step after it.
    steps: [Vec<Dispatch>; 2],
    pause: Vec<Dispatch>,
    /// The step at which the list was built, and how many the one before it lasted.
    listed_at: u32,
    lifetime: Option<u32>,
    finished: bool,
}

impl Explicit {
    pub(crate) fn new(stage: &Stage) -> Self {
        let (steps, pause) = Default::default();
        Self { stage: *stage, steps, pause, listed_at: 0, lifetime: None, finished: false }
    }

    /// Sets the clock for half a kick without a move, which brings the velocities level with the positions.
    fn level_clock(&self, state: &mut State) -> Result<()> {
        let lag = if state.clock.step == 0 || self.finished { 0.0 } else { self.stage.time_step };
        let time = state.clock.step as f32 * self.stage.time_step;
        state.store.write(CLOCK, &[super::Clock { dt: 0.0, kick: 0.5 * lag, slip: lag, time, ..state.clock }])
    }

    fn run_level(&self, state: &mut State, walls: &'static str, grains: &'static str) -> Result<()> {
        self.level_clock(state)?;
        let plan = &mut state.store.plan();
        plan.run("explicit/step", walls, state.contacts.wall_entries())?;
        plan.run("explicit/step", grains, state.contacts.grain_count())?.submit()
    }

    fn swap_arrays(&mut self, state: &mut State) {
        state.store.swap(GRAINS, NEXT_GRAINS);
        self.steps.reverse();
    }
}

fn schedule_tasks(store: &mut Store, grains: usize) -> Result<()> {
    store.reserve(TASKS, grains)?;
    store.reserve(TASK_KEYS, grains)?;
    let by_neighbours = Sort {
        keys: TASK_KEYS,
        buckets: grains.div_ceil(TASK_TILE) * TASK_CLASSES,
        capacity: grains,
        items: (grains.into(), Binding::Value(grains as u32)),
        places: Array::new("task_places"),
        starts: Array::new("task_starts"),
    };
    let plan = &mut store.plan();
    plan.run("explicit/schedule", "classify_tasks", grains)?.sort(&by_neighbours)?;
    plan.run("explicit/schedule", "write_tasks", grains)?.submit()
}

impl Solver for Explicit {
    fn choose_skin(&mut self, state: &State) -> Skin {
        let lasted = state.clock.step - std::mem::replace(&mut self.listed_at, state.clock.step);
        self.lifetime = (lasted > 0).then_some(lasted);
        let travel = match self.lifetime {
            Some(steps) => 0.5 * state.contacts.skin() / steps as f32,
            None => state.clock.speed * self.stage.time_step,
        };
        Skin { width: (REBUILD_COST * travel).sqrt().clamp(SKINS.0, SKINS.1), resting_share: RESTING_SHARE }
    }

    fn prepare(&mut self, state: &mut State) -> Result<()> {
        schedule_tasks(&mut state.store, state.contacts.grain_count())?;
        state.store.reserve(WALL_FORCES, state.contacts.wall_entries())?;
        self.pause = state.store.plan().control("explicit/control", "begin_step")?.take();
        for _ in 0..2 {
            let plan = &mut state.store.plan();
            plan.control("explicit/control", "begin_step")?;
            plan.during(COMMIT).run("explicit/step", "step_walls", state.contacts.wall_entries())?;
            self.steps[0] = plan.run("explicit/step", "step_grains", state.contacts.grain_count())?.take();
            self.swap_arrays(state);
        }
        Ok(())
    }

    fn submit(&mut self, state: &mut State, goal: u32, budget: usize) -> Result<usize> {
        // Steps recorded past the list's expiry are wasted, so batches stay short beside its expected life.
        let age = state.clock.step - self.listed_at;
        let likely = self.lifetime.map_or(age, |steps| steps.saturating_sub(age).max(age / 2)).max(8);
        let count = (goal - state.clock.step).min(likely).min(budget as u32 / 3).max(1);
        state.clock.goal = state.clock.step + count;
        state.store.write(CLOCK, &[state.clock])?;
        state.store.submit(self.steps.iter().cycle().take(count as usize).flatten().chain(&self.pause))?;
        Ok(3 * count as usize)
    }

    fn review(&mut self, state: &mut State) {
        if state.clock.taken % 2 == 1 {
            self.swap_arrays(state);
        }
    }

    fn present_grains(&mut self, state: &mut State) -> Result<Array<Grain>> {
        self.run_level(state, "peek_walls", "peek_grains").map(|()| NEXT_GRAINS)
    }

    fn prepare_report(&mut self, state: &mut State) -> Result<&'static str> {
        self.level_clock(state).map(|()| "explicit/report")
    }

    fn finish(&mut self, state: &mut State) -> Result<()> {
        self.run_level(state, "step_walls", "step_grains")?;
        self.swap_arrays(state);
        self.finished = true;
        Ok(())
    }
}
