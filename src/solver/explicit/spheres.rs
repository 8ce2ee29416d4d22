//! An explicit step of spheres is three dispatches: the control kernel, the wall contacts, and the grains. Walls that
//! move or are meshes add their narrow phase.
//!
//! The grains are read from one array and written to another, and the two change roles each step.

use super::{SIDE_PLACES, load_features, steer_platens};
use crate::Result;
use crate::contact::{ContactList, Families, GRAINS, NEXT_GRAINS, Per, Space};
use crate::gpu::{Array, Binding, Dispatch, Plan, Sort, Sorted, Store};
use crate::solver::fields::SIDE;
use crate::solver::layout::phase::COMMIT;
use crate::solver::layout::{TASK_CLASSES, TASK_TILE};
use crate::solver::{Cycle, State};

const TASKS: Array<[u32; 4]> = Array::new("tasks");
const TASK_KEYS: Array<u32> = Array::new("task_keys");
const TASK_PLACES: Array<u32> = Array::new("task_places");

pub(in crate::solver) const SPACES: [Space; 5] = [
    Space::of(TASKS, Per::Grain),
    Space::of(TASK_KEYS, Per::Grain),
    Space::of(TASK_PLACES, Per::Grain),
    Space::sized(SIDE.array, Per::WallEntry, |on| SIDE.bytes(on)),
    // The sides are in order already, but the kernel binds it.
    Space::sized(SIDE_PLACES.name, Per::WallEntry, |_| 0),
];

fn schedule_tasks(store: &mut Store, grains: usize) -> Result<()> {
    let by_neighbours = Sort {
        keys: TASK_KEYS,
        buckets: grains.div_ceil(TASK_TILE) * TASK_CLASSES,
        capacity: grains,
        items: (grains.into(), Binding::Value(grains as u32)),
        sorted: Sorted::Places(TASK_PLACES),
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

pub(super) fn plan(State { store, contacts, .. }: &mut State) -> Result<Cycle> {
    schedule_tasks(store, contacts.grain_count())?;
    let plan = &mut store.plan();
    contacts.stretch_periods(plan.control("explicit/control", "begin_step")?)?;
    let mut cycle = Cycle { pause: plan.take(), ..Cycle::default() };
    for _ in 0..2 {
        cycle.openings.push(step(store.plan().during(COMMIT), contacts, true)?);
        store.swap(GRAINS, NEXT_GRAINS);
    }
    Ok(cycle)
}

/// A step that is committed here ends the stage, so the cycle need not follow it.
pub(super) fn run_once(State { store, contacts, .. }: &mut State, commit: bool) -> Result<()> {
    let dispatches = step(&mut store.plan(), contacts, commit)?;
    store.submit(&dispatches)?;
    if commit {
        store.swap(GRAINS, NEXT_GRAINS);
    }
    Ok(())
}
