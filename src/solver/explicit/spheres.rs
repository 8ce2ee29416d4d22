//! An explicit step of spheres is three dispatches: the control kernel, the wall contacts, and the grains. Walls that
//! move or are meshes add their narrow phase.
//!
//! The grains are read from one array and written to another, and the two change roles each step.

use super::{SIDE_PLACES, Stepping, load_features, reserve_sides, steer_platens};
use crate::Result;
use crate::contact::{ContactList, Families, GRAINS, NEXT_GRAINS};
use crate::gpu::{Array, Binding, Dispatch, Plan, Sort, Sorted, Store};
use crate::solver::State;
use crate::solver::layout::phase::COMMIT;
use crate::solver::layout::{TASK_CLASSES, TASK_TILE};

pub(super) const TASKS: Array<[u32; 4]> = Array::new("tasks");
const TASK_KEYS: Array<u32> = Array::new("task_keys");

#[derive(Default)]
pub(super) struct Spheres {
    /// The dispatches of a step from the present array, and of the step after it.
    steps: [Vec<Dispatch>; 2],
    pause: Vec<Dispatch>,
}

fn schedule_tasks(store: &mut Store, grains: usize) -> Result<()> {
    store.reserve(TASKS, grains)?;
    store.reserve(TASK_KEYS, grains)?;
    let by_neighbours = Sort {
        keys: TASK_KEYS,
        buckets: grains.div_ceil(TASK_TILE) * TASK_CLASSES,
        capacity: grains,
        items: (grains.into(), Binding::Value(grains as u32)),
        sorted: Sorted::Places(Array::new("task_places")),
        starts: Array::new("task_starts"),
    };
    let plan = &mut store.plan();
    plan.run("explicit/schedule", "classify_tasks", grains)?.sort(&by_neighbours)?;
    plan.run("explicit/schedule", "write_tasks", grains)?.submit()
}

fn step(plan: &mut Plan<'_>, contacts: &ContactList, commit: bool) -> Result<Vec<Dispatch>> {
    let (walls, grains) = if commit { ("step_walls", "step_grains") } else { ("peek_walls", "peek_grains") };
    match contacts.families() {
        Families::Spheres => {
            steer_platens(plan, contacts, commit)?;
            plan.run("explicit/forces", walls, contacts.wall_entries())?;
        }
        _ => load_features(plan, contacts, commit)?,
    }
    Ok(plan.run("explicit/step", grains, contacts.grain_count())?.take())
}

impl Stepping for Spheres {
    fn prepare(&mut self, state: &mut State) -> Result<()> {
        schedule_tasks(&mut state.store, state.contacts.grain_count())?;
        reserve_sides(state, state.contacts.wall_entries())?;
        state.store.reserve(SIDE_PLACES, 0)?;
        let plan = &mut state.store.plan();
        state.contacts.stretch_periods(plan.control("explicit/control", "begin_step")?)?;
        self.pause = plan.take();
        for _ in 0..2 {
            self.steps[0] =
                [self.pause.clone(), step(state.store.plan().during(COMMIT), &state.contacts, true)?].concat();
            self.note_steps(state, 1);
        }
        Ok(())
    }

    fn dispatches(&self) -> (&[Vec<Dispatch>], &[Dispatch]) {
        (&self.steps, &self.pause)
    }

    fn note_steps(&mut self, state: &mut State, steps: u32) {
        if steps % 2 == 1 {
            state.store.swap(GRAINS, NEXT_GRAINS);
            self.steps.reverse();
        }
    }

    fn run_once(&mut self, state: &mut State, commit: bool) -> Result<()> {
        let dispatches = step(&mut state.store.plan(), &state.contacts, commit)?;
        state.store.submit(&dispatches)?;
        self.note_steps(state, commit.into());
        Ok(())
    }
}
