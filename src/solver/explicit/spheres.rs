//! An explicit step of spheres is three dispatches: the control kernel, the wall contacts, and the grains. Walls that
//! move or are meshes add their narrow phase.
//!
//! The grains are read from one array and written to another, and the two change roles each step.

use super::{SIDE_PLACES, load_features, load_others};
use crate::Result;
use crate::contact::{
    Column, ContactList, Families, GRAINS, NEAR_SURFACES, NEXT_GRAINS, Per, SCRATCH, Space, Topic, count,
};
use crate::gpu::{Array, Binding, Plan, Sort, Sorted};
use crate::solver::deciding::decide_with;
use crate::solver::fields::SIDE;
use crate::solver::laws::{self, INFLUENCE};
use crate::solver::layout::phase::COMMIT;
use crate::solver::{Cycle, State};

const TASKS: Array<[u32; 4]> = Array::new("tasks");
const TASK_KEYS: Array<u32> = Array::new("task_keys");
const TASK_PLACES: Array<u32> = Array::new("task_places");
const NO_TURN: u32 = 2;

pub(in crate::solver) const SPACES: [Space; 6] = [
    Space::of(TASKS, Per::Grain),
    Space::of(TASK_KEYS, Per::Grain),
    Space::of(TASK_PLACES, Per::Grain),
    Space::sized(SIDE.array, Per::WallEntry, |on| SIDE.bytes(on)),
    Space::sized(INFLUENCE.array, Per::Grain, |on| INFLUENCE.bytes(on)),
    // The sides are in order already, but the kernel binds it.
    Space::sized(SIDE_PLACES.name, Per::WallEntry, |_| 0),
];

/// The tasks are sorted when the grains have been, and written when the walls have been listed.
pub(in crate::solver) const GUESTS: [(&str, &str); 3] =
    [(TASK_KEYS.name, SCRATCH[2]), (TASK_PLACES.name, SCRATCH[3]), (TASKS.name, NEAR_SURFACES.name)];

pub(super) fn schedule_tasks(plan: &mut Plan<'_>, contacts: &ContactList) -> Result<()> {
    let grains = contacts.count(count::GRAINS);
    let by_neighbours = Sort {
        keys: TASK_KEYS,
        buckets: contacts.count(count::TASK_BUCKETS),
        items: grains,
        sorted: Sorted::Places(TASK_PLACES),
        starts: Array::new("task_starts"),
    };
    plan.run("explicit/schedule", "classify_tasks", grains)?.sort(&by_neighbours)?;
    plan.run("explicit/schedule", "write_tasks", grains).map(drop)
}

fn step(plan: &mut Plan<'_>, contacts: &ContactList, commit: bool) -> Result<()> {
    let (walls, grains) = if commit { ("step_walls", "step_grains") } else { ("peek_walls", "peek_grains") };
    match contacts.families() {
        Families::Spheres => {
            load_others(plan, contacts, commit)?;
            plan.run("explicit/forces", walls, contacts.count(count::WALL_ENTRIES))?;
        }
        _ => load_features(plan, contacts, commit)?,
    }
    if commit {
        laws::explicit::commit(plan, contacts)?;
    }
    plan.run("explicit/step", grains, contacts.count(count::GRAINS))?;
    if commit { contacts.meet(plan, &[Topic::Ghosts(Column::of(NEXT_GRAINS)), Topic::Signals]) } else { Ok(()) }
}

/// Adds the control kernel. It begins a step if the grains are in the array that `turn` names.
fn begin_step(plan: &mut Plan<'_>, contacts: &ContactList, turn: u32) -> Result<()> {
    let turn = [("turn_of_step", Binding::Value(turn))];
    decide_with(plan, contacts, "explicit/control", ["begin_step", "reopen_step"], &turn)?;
    laws::follow_placing(plan, contacts)
}

pub(super) fn plan(State { store, contacts, .. }: &mut State) -> Result<Cycle> {
    let (plan, mut cycle) = (&mut store.plan(), Cycle::default());
    for turn in 0..2 {
        begin_step(plan, contacts, turn)?;
        step(plan.during(COMMIT), contacts, true)?;
        cycle.openings.push(plan.take());
        plan.store().swap(GRAINS, NEXT_GRAINS);
    }
    begin_step(plan, contacts, NO_TURN)?;
    Ok(Cycle { pause: plan.take(), ..cycle })
}

pub(super) fn run_once(state: &mut State, commit: bool) -> Result<()> {
    let plan = &mut state.store.plan();
    step(plan, &state.contacts, commit)?;
    plan.submit()?;
    state.turn_to(state.clock.turn ^ u32::from(commit));
    Ok(())
}
