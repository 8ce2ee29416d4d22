//! An explicit step of shaped grains, which the GPU shortens and repeats where skeletons would cross.
//!
//! | phase | work |
//! |---|---|
//! | `SELECT` | the narrow phase and the forces; goes on as `WIDEN` |
//! | `WIDEN` | propose a step from those forces, and find whether it is too long |
//! | `COMMIT` | move the grains |

use super::{SIDE_PLACES, Stepping, load_features, reserve_sides};
use crate::Result;
use crate::contact::SIGNALS;
use crate::gpu::{Array, Binding, Dispatch, Sort, Sorted};
use crate::solver::State;
use crate::solver::layout::phase::{COMMIT, SELECT, WIDEN};

const SIDE_BODIES: Array<u32> = Array::new("side_bodies");
/// Takes the signals of a step that is run only for output.
const IGNORED_SIGNALS: Array<u32> = Array::new("ignored_signals");

#[derive(Default)]
pub(super) struct Shaped {
    step: [Vec<Dispatch>; 1],
    pause: Vec<Dispatch>,
}

impl Stepping for Shaped {
    fn prepare(&mut self, state: &mut State) -> Result<()> {
        let (grains, entries) = (state.contacts.grain_count(), state.contacts.entry_count());
        reserve_sides(state, 2 * entries)?;
        state.store.reserve(SIDE_BODIES, 2 * entries)?;
        state.store.reserve(IGNORED_SIGNALS, crate::contact::signal::COUNT)?;
        let by_body = Sort {
            keys: SIDE_BODIES,
            buckets: grains,
            capacity: 2 * entries,
            items: ((2 * entries).into(), Binding::Value(2 * entries as u32)),
            sorted: Sorted::Places(SIDE_PLACES),
            starts: Array::new("side_starts"),
        };
        let plan = &mut state.store.plan();
        plan.run("explicit/shaped", "name_sides", entries)?.sort(&by_body)?.submit()?;

        state.contacts.stretch_periods(plan.control("explicit/control", "begin_shaped_step")?)?;
        self.pause = plan.take();

        load_features(plan.during(SELECT), &state.contacts, true)?;
        plan.during(SELECT | WIDEN).run("explicit/shaped", "propose_step", grains)?;
        plan.run("explicit/shaped", "verify_distances", state.contacts.seamed_entries())?;
        plan.control("explicit/control", "judge_shaped_step")?;
        plan.during(COMMIT).run("explicit/shaped", "commit_step", grains)?;
        self.step = [[self.pause.clone(), plan.take()].concat()];
        Ok(())
    }

    fn dispatches(&self) -> (&[Vec<Dispatch>], &[Dispatch]) {
        (&self.step, &self.pause)
    }

    fn run_once(&mut self, state: &mut State, commit: bool) -> Result<()> {
        let (plan, grains) = (&mut state.store.plan(), state.contacts.grain_count());
        let unheard = [(SIGNALS.name, Binding::Array(IGNORED_SIGNALS.name))];
        load_features(plan, &state.contacts, commit)?;
        plan.run_with("explicit/shaped", "propose_step", grains, &unheard)?;
        plan.run_with("explicit/shaped", "commit_step", if commit { grains } else { 0 }, &unheard)?.submit()
    }
}
