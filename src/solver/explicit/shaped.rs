//! An explicit step of shaped grains, which the GPU shortens and repeats where skeletons would cross.
//!
//! | phase | work |
//! |---|---|
//! | `SELECT` | the narrow phase and the forces; goes on as `WIDEN` |
//! | `WIDEN` | propose a step from those forces, and find whether it is too long |
//! | `COMMIT` | move the grains |

use super::{SIDE_PLACES, load_features};
use crate::Result;
use crate::contact::{self, Column, ContactList, NEXT_GRAINS, NEXT_POSES, Per, SIGNALS, Space, Topic, count};
use crate::gpu::{Array, Binding, Plan, Sort, Sorted};
use crate::solver::deciding::decide;
use crate::solver::fields::SIDE;
use crate::solver::laws::{self, INFLUENCE};
use crate::solver::layout::phase::{COMMIT, SELECT, WIDEN};
use crate::solver::{Cycle, State};

const SIDE_BODIES: Array<u32> = Array::new("side_bodies");
/// Takes the signals of a step that is run only for output.
const IGNORED_SIGNALS: Array<u32> = Array::new("ignored_signals");

/// An entry has two sides.
pub(in crate::solver) const SPACES: [Space; 4] = [
    Space::sized(SIDE.array, Per::Entry, |on| 2 * SIDE.bytes(on)),
    Space::sized(INFLUENCE.array, Per::Grain, |on| INFLUENCE.bytes(on)),
    Space::sized(SIDE_BODIES.name, Per::Entry, |_| size_of::<[u32; 2]>()),
    Space::sized(SIDE_PLACES.name, Per::Entry, |_| size_of::<[u32; 2]>()),
];

pub(super) fn sort_sides(plan: &mut Plan<'_>, contacts: &ContactList) -> Result<()> {
    let by_body = Sort {
        keys: SIDE_BODIES,
        buckets: contacts.count(count::GRAINS),
        items: contacts.count(count::SIDES),
        sorted: Sorted::Places(SIDE_PLACES),
        starts: Array::new("side_starts"),
    };
    contact::sort_sides(plan.run("explicit/shaped", "name_sides", contacts.count(count::ENTRIES))?, &by_body)
}

/// The step that is proposed for each ghost. Of its pose, the orientation and what it has swept are wanted.
fn proposals() -> [Topic; 2] {
    [Column::of(NEXT_GRAINS), Column::of(NEXT_POSES).only(1..4)].map(Topic::Ghosts)
}

pub(super) fn plan(State { store, contacts, .. }: &mut State) -> Result<Cycle> {
    let (plan, grains) = (&mut store.plan(), contacts.count(count::GRAINS));
    decide(plan, contacts, "explicit/control", "begin_shaped_step")?;
    laws::follow_placing(plan, contacts)?;
    let pause = plan.take();

    load_features(plan.during(SELECT), contacts, true)?;
    plan.during(SELECT | WIDEN).run("explicit/shaped", "propose_step", grains)?;
    contacts.meet(plan, &proposals())?;
    contacts.meet(plan.run("explicit/shaped", "verify_distances", contacts.seamed_entries())?, &[Topic::Signals])?;
    decide(plan, contacts, "explicit/control", "judge_shaped_step")?;
    laws::explicit::commit(plan.during(COMMIT), contacts)?;
    contacts.meet(plan.run("explicit/shaped", "commit_step", grains)?, &[Topic::Signals])?;
    Ok(Cycle { openings: vec![[pause.clone(), plan.take()].concat()], pause, ..Cycle::default() })
}

pub(super) fn run_once(state: &mut State, commit: bool) -> Result<()> {
    state.store.reserve(IGNORED_SIGNALS, crate::contact::signal::COUNT)?;
    let (plan, grains) = (&mut state.store.plan(), state.contacts.grain_count());
    let unheard = [(SIGNALS.name, Binding::Array(IGNORED_SIGNALS.name))];
    load_features(plan, &state.contacts, commit)?;
    plan.run_with("explicit/shaped", "propose_step", grains, &unheard)?;
    if commit {
        state.contacts.meet(plan, &proposals())?;
        laws::explicit::commit(plan, &state.contacts)?;
    }
    plan.run_with("explicit/shaped", "commit_step", if commit { grains } else { 0 }, &unheard)?.submit()
}
