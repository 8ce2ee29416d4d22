//! The projected solver: rigid grains, large steps, and a cone-complementarity problem in each.
//!
//! The host records cycles of gated dispatches, and the GPU runs those that its phase calls for:
//!
//! | phase | work |
//! |---|---|
//! | `SELECT` | predict velocities, find gaps and normals, choose candidates, and go on as `WIDEN` |
//! | `WIDEN` | count the candidates, which now include any that were missed |
//! | `BUILD` | sort them by body, trace them, choose the impacts, set up their rows, start from the last forces, and go on as `ITERATE` |
//! | `CENTRE` | in the static limit, start a round from the motion that the last one found, and go on as `ITERATE` |
//! | `REFINE` | split the masses anew, in favour of the contacts that bear a load, and go on as `ITERATE` |
//! | `ITERATE` | a block of iterations, and the residual |
//! | `FINISH`, `FLIGHT` | propose the move and verify it; in `FLIGHT` there was nothing to solve |
//! | `ROUND` | keep the impacts that were solved, and go on as `WIDEN` with the next ones and any missed pair |
//! | `CORRECT` | solve for a shift that removes overlaps, and go on as `COMMIT` |
//! | `COMMIT` | move the grains |
//!
//! A step that needs more blocks than a cycle holds goes on in the next cycle. Among several ranks, a meeting follows
//! each kernel that works something out from all of a grain's contacts, because a ghost has only some of them.

use super::cycle::repeated;
use super::deciding::decide;
use super::fields::{EARLIER, ITERATE as ITERATES, MOVE, NOTE, PATH, ROW};
use super::laws::{self, INFLUENCE};
use super::layout::phase::{BUILD, CENTRE, COMMIT, CORRECT, FINISH, FLIGHT, ITERATE, REFINE, ROUND, SELECT, WIDEN};
use super::layout::{BLOCK, Link, Velocity};
use super::window::REPORTS;
use super::{Cycle, Solver, Stage, State, Traffic, sharing};
use crate::Result;
use crate::contact::{
    Column, ContactList, GRAINS, Grain, NEAR_SURFACES, NEXT_GRAINS, Per, RETIRED, SCRATCH, Space, Switch, Topic, count,
    platens, sort_sides, sum, with_spare,
};
use crate::gpu::{Array, BUCKET_ITEMS, Binding, Count, Dispatch, Plan, SLOT_BYTES, Sort, Sorted};

const CORRECTION_ITERATIONS: usize = 8;

/// The share of the cutoff that a grain may travel. The rest of a half is kept for removing overlaps.
const CUTOFF_SHARE: f32 = 0.46;
/// The widest list holds the longest move this many times, so that a new one never expires at once.
const MOVES_IN_WIDEST: f32 = 1.15;
/// The margin and the slop, in diameters of the smallest grain. Finer ones would be lost in the rounding of the large.
const MARGIN: f32 = 0.01;
const SLOP: f32 = 2e-4;
const FINEST_DIAMETER: f32 = 0.1;

const MARKS: Array<u32> = Array::new("marks");
const RANKS: Array<u32> = Array::new("ranks");
const CANDIDATES: Array<u32> = Array::new("candidates");
const SPLITS: Array<f32> = Array::new("splits");
const CANDIDATE_COUNTS: Array<[u8; SLOT_BYTES]> = Array::new("candidate_counts");
const SIDE_BODIES: Array<u32> = Array::new("side_bodies");
const SIDE_ORDER: Array<u32> = Array::new("side_order");
const SIDE_STARTS: Array<u32> = Array::new("side_starts");
const CONTACT_WORKS: Array<[f32; 4]> = Array::new("contact_works");
const GRAIN_WORKS: Array<[f32; 4]> = Array::new("grain_works");
const FREE: Array<Velocity> = Array::new("free");
const SOLVED: Array<Velocity> = Array::new("solved");
/// The moves are proposed after the iteration, so their array serves.
const RESIDUAL_TERMS: Array<[f32; 4]> = Array::new(MOVE.array);
/// The sides are sorted before the iteration, so their array serves.
const VIOLATIONS: (&str, Binding) = ("violations", Binding::Array(SIDE_BODIES.name));

pub(super) const SPACES: [Space; 19] = [
    Space::of(MARKS, Per::Entry),
    Space::of(RANKS, Per::Entry),
    Space::of(CANDIDATES, Per::Candidate),
    Space::of(Array::<Link>::new("links"), Per::Candidate),
    Space::sized(ROW.array, Per::Candidate, |on| ROW.bytes(on)),
    Space::sized(NOTE.array, Per::Candidate, |on| NOTE.bytes(on)),
    Space::sized(ITERATES.array, Per::Candidate, |on| ITERATES.bytes(on)),
    Space::sized(EARLIER.array, Per::Candidate, |on| EARLIER.bytes(on)),
    Space::of(Array::<[u32; 2]>::new(SIDE_BODIES.name), Per::Candidate),
    Space::of(Array::<[u32; 2]>::new(SIDE_ORDER.name), Per::Candidate),
    Space::of(CONTACT_WORKS, Per::Candidate),
    Space::of(SIDE_STARTS, Per::Grain),
    Space::of(SPLITS, Per::Grain),
    Space::of(GRAIN_WORKS, Per::Grain),
    Space::sized(INFLUENCE.array, Per::Grain, |on| INFLUENCE.bytes(on)),
    Space::sized(PATH.array, Per::Body, |on| PATH.bytes(on)),
    Space::sized(MOVE.array, Per::Body, |on| MOVE.bytes(on)),
    Space::of(FREE, Per::Body),
    Space::of(SOLVED, Per::Body),
];

/// Arrays that hold nothing between two steps, each with the one whose buffer it lives in. Most of those serve only a
/// rebuild or the survey.
pub(super) const GUESTS: [(&str, &str); 10] = [
    (ROW.array, SCRATCH[0]),
    (CANDIDATES.name, SCRATCH[1]),
    (SPLITS.name, SCRATCH[2]),
    (SIDE_STARTS.name, SCRATCH[3]),
    (MARKS.name, RETIRED[0]),
    (RANKS.name, RETIRED[1]),
    (GRAIN_WORKS.name, NEAR_SURFACES.name),
    (REPORTS.name, RETIRED[0]),
    // The sides are sorted before the iteration starts, and its violations are done with before the ledger.
    (BUCKET_ITEMS.name, ITERATES.array),
    (CONTACT_WORKS.name, SIDE_BODIES.name),
];

pub(crate) struct Projected {
    capacity: usize,
}

/// Whether there is a use for the kernels that the static limit does without.
fn is_in_motion(contacts: &ContactList) -> bool {
    !contacts.switches.has(Switch::Static)
}

impl Projected {
    /// Completes `stage` with the solver's own lengths. `smallest` is the diameter of the smallest grain.
    pub(crate) fn new(stage: &mut Stage, smallest: f32, capacity: usize) -> Self {
        stage.cutoff_share = CUTOFF_SHARE;
        stage.longest_move = CUTOFF_SHARE * stage.widest_cutoff / MOVES_IN_WIDEST;
        stage.margin = MARGIN * smallest.max(FINEST_DIAMETER);
        stage.slop = SLOP * smallest.max(FINEST_DIAMETER);
        Self { capacity }
    }

    /// The candidates, and their sides.
    fn candidates(&self) -> [Count; 2] {
        [count::CANDIDATES, count::CANDIDATE_SIDES].map(|kind| {
            Count::varying(kind as u32, Binding::Slot(CANDIDATE_COUNTS.name, kind), 0, self.capacity << kind)
        })
    }

    fn plan_opening(&self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<Vec<Dispatch>> {
        let ([grains, entries], [candidates, sides]) =
            ([count::GRAINS, count::ENTRIES].map(|kind| contacts.count(kind)), self.candidates());
        let by_body = Sort {
            keys: SIDE_BODIES,
            buckets: grains,
            items: sides,
            sorted: Sorted::Order(SIDE_ORDER),
            starts: SIDE_STARTS,
        };
        plan.during(SELECT).run("projected/platens", "centre_platens", usize::from(contacts.has_platens()))?;
        laws::projected::foretell(plan, contacts)?;
        plan.run("projected/bodies", "predict_velocities", grains.plus(1))?;
        contacts.find_touches(plan, true)?;
        laws::projected::open(plan, contacts)?;
        plan.run("projected/select", "select_candidates", entries)?;
        plan.during(SELECT | WIDEN).scan(MARKS, RANKS, entries)?;
        sharing::count_candidates(plan, contacts, RANKS, self.capacity)?;
        plan.control("projected/control", "count_candidates")?;
        plan.during(BUILD).run("projected/compact", "compact_candidates", entries)?;
        sort_sides(plan.during(BUILD | FLIGHT), &by_body)?;
        plan.during(BUILD).run("projected/rows", "open_rows", candidates)?;
        laws::projected::pull(plan, contacts)?;
        if contacts.switches.has(Switch::Joined) {
            contacts.meet(plan, &motions(contacts))?;
        }
        let has_pairs = !contacts.count(count::GRAIN_ENTRIES).is_never_any();
        plan.run("projected/trace", "trace_grains", candidates.only_if(has_pairs))?;
        plan.run("projected/trace", "trace_walls", contacts.count(count::WALL_ENTRIES))?;
        if is_in_motion(contacts) {
            contacts.meet(plan.run("projected/rounds", "order_impacts", grains)?, &motions(contacts)[..1])?;
            contacts.meet(plan.run("projected/rounds", "time_kicks", grains)?, &motions(contacts))?;
        }
        plan.run("projected/rows", "cast_roles", candidates)?;
        // This only counts the platens' contacts.
        contacts
            .meet(plan.run("projected/platens", "sum_chunks", contacts.chunk_threads())?, &[contacts.platen_sums()])?;
        plan.run("projected/platens", "gather_platens", contacts.platen_threads())?;
        self.plan_splitting(plan, contacts)?;
        if contacts.switches.has(Switch::LawRows) {
            plan.run("projected/elastic", "build_springs", candidates)?;
        }
        gather(plan.run("projected/rows", "warm_start", candidates)?, "apply_impulses", contacts)?;
        Ok(plan.take())
    }

    fn plan_splitting(&self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<()> {
        plan.run("projected/splitting", "split_masses", contacts.count(count::GRAINS))?;
        laws::projected::split(plan, contacts, Topic::Ghosts(Column::of(SPLITS)))?;
        plan.run("projected/splitting", "size_steps", self.candidates()[0]).map(drop)
    }

    fn plan_block(&self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<Vec<Dispatch>> {
        let (grains, is_static) = (contacts.count(count::GRAINS), contacts.switches.has(Switch::Static));
        let candidates = self.candidates()[0];
        if is_static {
            plan.during(CENTRE).run("projected/platens", "centre_platens", usize::from(contacts.has_platens()))?;
            gather(plan.run("projected/bodies", "centre_bodies", grains)?, "apply_impulses", contacts)?;
        }
        self.plan_splitting(plan.during(REFINE), contacts)?;
        let mut block = plan.take();
        plan.during(BUILD | CENTRE | REFINE | ITERATE);
        let iteration = iterate(plan, false, candidates, contacts)?;
        block.extend(repeated(&iteration, BLOCK - 1).cloned());
        block.extend(iterate(plan, true, candidates, contacts)?);
        let [measure, judge] =
            if is_static { ["measure_balance", "judge_balance"] } else { ["measure_residual", "judge_residual"] };
        let borrowed = [("residual_terms", Binding::Array(RESIDUAL_TERMS.name)), VIOLATIONS];
        plan.run_with("projected/gather", measure, grains, &borrowed)?;
        plan.reduce(RESIDUAL_TERMS, sum::RESIDUAL, contacts.count(count::OWN_GRAINS))?;
        contacts.meet(plan, &[Topic::sums(sum::RESIDUAL, 4), Topic::Signals])?;
        decide(plan, contacts, "projected/control", judge)?;
        block.extend(plan.take());
        Ok(block)
    }

    fn plan_closing(&self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<Vec<Dispatch>> {
        let (grains, [between_grains, with_walls]) = (contacts.count(count::GRAINS), contacts.entries_that(true));
        let works = |array: Array<_>| [("works", Binding::Array(array.name))];
        let candidates = self.candidates()[0];
        plan.during(FINISH).run("projected/keep", "take_solution", candidates)?;
        gather(plan.during(FINISH | FLIGHT), "apply_impulses", contacts)?;
        plan.run("projected/bodies", "propose_moves", grains)?;
        plan.run("projected/platens", "propose_platens", usize::from(contacts.has_platens()))?;
        plan.run_with("projected/ledger", "tally_grains", grains, &works(GRAIN_WORKS))?;
        laws::projected::propose(plan, contacts, &works(GRAIN_WORKS))?;
        plan.reduce(GRAIN_WORKS, sum::GRAIN_WORK, contacts.count(count::OWN_GRAINS))?;
        contacts.meet(
            plan,
            &[Column::packed(&MOVE, contacts.switches), Column::of(NEXT_GRAINS).only(1..3)].map(Topic::Ghosts),
        )?;
        plan.run("projected/foresee", "foresee_grains", between_grains)?;
        plan.run("projected/foresee", "foresee_walls", with_walls)?;
        plan.run("projected/select", "find_missed", contacts.count(count::ENTRIES))?;
        plan.during(FINISH).run_with("projected/ledger", "tally_contacts", candidates, &works(CONTACT_WORKS))?;
        plan.reduce(CONTACT_WORKS, sum::CONTACT_WORK, candidates)?;
        plan.run("projected/verify", "find_end_gaps", candidates)?;
        plan.run("projected/verify", "verify_candidates", candidates)?;
        let works = [Topic::sums(sum::GRAIN_WORK, 8), Topic::Signals];
        contacts.meet(plan.during(FINISH | FLIGHT), &works)?;
        decide(plan, contacts, "projected/control", "judge_step")?;

        plan.during(ROUND).run("projected/keep", "keep_round", candidates)?;
        laws::projected::keep_round(plan, contacts)?;
        plan.run("projected/rounds", "settle_impacts", grains.only_if(is_in_motion(contacts)))?;
        if is_in_motion(contacts) {
            plan.run("projected/platens", "sum_chunks_of_impacts", contacts.chunk_threads())?;
            let [paths, free] = motions(contacts);
            contacts.meet(plan, &[paths, free, contacts.platen_sums()])?;
            plan.run("projected/platens", "settle_platens", contacts.platen_threads())?;
        }

        plan.during(CORRECT | COMMIT).run("projected/keep", "keep_forces", candidates)?;
        laws::projected::commit(plan, contacts)?;
        let bodies = grains.plus(platens::OUTER_BODIES + contacts.bodies);
        plan.during(CORRECT).run("projected/correction", "stop_bodies", bodies)?;
        let mut closing = plan.run("projected/correction", "build_correction_rows", candidates)?.take();
        plan.run("projected/iterate", "project_corrections", candidates)?;
        plan.run("projected/gather", "gather_corrections", grains.plus(1))?;
        laws::projected::correct(plan, contacts)?;
        contacts.meet(plan, &[Topic::Ghosts(Column::of(SOLVED))])?;
        closing.extend(repeated(&plan.take(), CORRECTION_ITERATIONS).cloned());
        closing.extend(plan.during(CORRECT | COMMIT).run("projected/bodies", "commit_moves", grains)?.take());
        Ok(closing)
    }
}

/// Adds the kernels that turn the contacts' impulses into the bodies' velocities.
fn gather(plan: &mut Plan<'_>, kernel: &'static str, contacts: &ContactList) -> Result<()> {
    // The first thread counts the iterations, even on a rank without grains.
    plan.run("projected/gather", kernel, contacts.count(count::GRAINS).plus(1))?;
    plan.run("projected/platens", "sum_chunks", contacts.chunk_threads())?;
    laws::projected::gather(plan, contacts)?;
    contacts.meet(plan, &[Topic::Ghosts(Column::of(SOLVED)), contacts.platen_sums(), laws::body_sums(contacts)])?;
    plan.run("projected/platens", "gather_platens", contacts.platen_threads())?;
    laws::projected::answer(plan, contacts)
}

/// The ghosts' paths, and their velocities without lasting contacts.
fn motions(contacts: &ContactList) -> [Topic; 2] {
    [Column::packed(&PATH, contacts.switches), Column::of(FREE)].map(Topic::Ghosts)
}

fn iterate(plan: &mut Plan<'_>, measure: bool, candidates: Count, contacts: &ContactList) -> Result<Vec<Dispatch>> {
    let project = if measure { "project_with_errors" } else { "project_contacts" };
    laws::projected::project(plan, contacts, measure)?;
    gather(plan.run_with("projected/iterate", project, candidates, &[VIOLATIONS])?, "gather_impulses", contacts)?;
    Ok(plan.take())
}

impl Solver for Projected {
    fn choose_capacity(&mut self, state: &State) -> usize {
        let candidates = state.clock.contacts as usize;
        if candidates > self.capacity {
            self.capacity = with_spare(candidates);
        }
        self.capacity
    }

    fn plan(&self, State { store, contacts, .. }: &mut State) -> Result<Cycle> {
        store.reserve(CANDIDATE_COUNTS, 2)?;
        let plan = &mut store.plan();
        decide(plan, contacts, "projected/control", "begin_step")?;
        laws::follow_placing(plan, contacts)?;
        let pause = plan.take();
        Ok(Cycle {
            openings: vec![[pause.clone(), self.plan_opening(plan, contacts)?].concat()],
            pause,
            block: self.plan_block(plan, contacts)?,
            closing: self.plan_closing(plan, contacts)?,
        })
    }

    fn review(&self, state: &mut State) {
        let (clock, statistics) = (&state.clock, &mut state.statistics);
        let [iterations, contact_iterations] =
            [clock.blocks, clock.contact_blocks].map(|it| BLOCK as u64 * u64::from(it));
        let traffic = Traffic::of(&state.contacts);
        let bytes = traffic.projected_iterations(iterations, contact_iterations)
            + u64::from(clock.taken + clock.retries) * traffic.projected_step(clock.contacts.into());
        state.store.count(|tally| tally.traffic += bytes);
        statistics.iterations += iterations;
        statistics.contact_iterations += contact_iterations;
        statistics.unconverged_steps += u64::from(clock.unconverged);
        statistics.worst_unbalanced_force = statistics.worst_unbalanced_force.max(clock.worst_unbalanced.into());
        statistics.worst_residual = statistics.worst_residual.max(clock.worst_residual.into());
    }

    fn present_grains(&mut self, state: &mut State) -> Result<Array<Grain>> {
        let plan = &mut state.store.plan();
        laws::find_influences(plan, &state.contacts, false)?;
        plan.submit().map(|()| GRAINS)
    }

    fn prepare_report(&mut self, state: &mut State) -> Result<&'static str> {
        let plan = &mut state.store.plan();
        state.contacts.find_touches(plan, false)?;
        plan.submit().map(|()| "projected/report")
    }

    fn finish(&mut self, _: &mut State) -> Result<()> {
        Ok(())
    }
}
