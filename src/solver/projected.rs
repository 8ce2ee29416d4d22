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
//! | `ITERATE` | a block of iterations, and the residual |
//! | `FINISH`, `FLIGHT` | propose the move and verify it; in `FLIGHT` there was nothing to solve |
//! | `ROUND` | keep the impacts that were solved, and go on as `WIDEN` with the next ones and any missed pair |
//! | `CORRECT` | solve for a shift that removes overlaps, and go on as `COMMIT` |
//! | `COMMIT` | move the grains |
//!
//! A step that needs more blocks than a cycle holds goes on in the next cycle.

use super::cycle::repeated;
use super::fields::{EARLIER, ITERATE as ITERATES, MOVE, NOTE, PATH, ROW};
use super::layout::phase::{BUILD, CENTRE, COMMIT, CORRECT, FINISH, FLIGHT, ITERATE, ROUND, SELECT, WIDEN};
use super::layout::{Link, STRIDE_PERCENT, Velocity};
use super::{Clock, Cycle, Pace, Solver, Stage, State, Traffic};
use crate::Result;
use crate::contact::{ContactList, Cutoff, GRAINS, Grain, Per, Space, Switch, platens};
use crate::gpu::{Array, Binding, Dispatch, Plan, Sort, Sorted, Threads};

/// Iterations between two looks at the residual.
const BLOCK: usize = 10;
const CORRECTION_ITERATIONS: usize = 8;
/// The cutoff aims to last this many steps.
const STEPS_PER_LIST: f32 = 4.0;

/// The envelope of a grain at rest, as a share of that of the fastest.
const RESTING_SHARE: f32 = 0.25;

const EACH_CONTACT: Threads = Threads::PerItem(1);

/// The share of the cutoff that a grain may travel. The rest of a half is kept for removing overlaps.
const CUTOFF_SHARE: f32 = 0.46;
/// The widest list holds the longest move this many times, so that a new one never expires at once.
const MOVES_IN_WIDEST: f32 = 1.15;
const NARROWEST_SHARE: f32 = 1.0 / 8.0;
/// The margin and the slop, in diameters of the smallest grain. Finer ones would be lost in the rounding of the large.
const MARGIN: f32 = 0.01;
const SLOP: f32 = 2e-4;
const FINEST_DIAMETER: f32 = 0.1;

const MARKS: Array<u32> = Array::new("marks");
const RANKS: Array<u32> = Array::new("ranks");
const SIDE_COUNT: Array<u32> = Array::new("side_count");
const SIDE_BODIES: Array<u32> = Array::new("side_bodies");
const SIDE_ORDER: Array<u32> = Array::new("side_order");
const SIDE_STARTS: Array<u32> = Array::new("side_starts");
const CONTACT_WORKS: Array<[f32; 4]> = Array::new("contact_works");
const GRAIN_WORKS: Array<[f32; 4]> = Array::new("grain_works");
const CONTACT_WORK: Array<[f32; 4]> = Array::new("contact_work");
const GRAIN_WORK: Array<[f32; 4]> = Array::new("grain_work");
/// The moves are proposed after the iteration, so their array serves.
const RESIDUAL_TERMS: Array<[f32; 4]> = Array::new(MOVE.array);
/// The sides are sorted before the iteration, so their array serves.
const VIOLATIONS: (&str, Binding) = ("violations", Binding::Array(SIDE_BODIES.name));
const RESIDUAL: Array<[f32; 4]> = Array::new("residual");

pub(super) const SPACES: [Space; 18] = [
    Space::of(MARKS, Per::Entry),
    Space::of(RANKS, Per::Entry),
    Space::of(Array::<u32>::new("candidates"), Per::Candidate),
    Space::of(Array::<Link>::new("links"), Per::Candidate),
    Space::sized(ROW.array, Per::Candidate, |on| ROW.bytes(on)),
    Space::sized(NOTE.array, Per::Candidate, |on| NOTE.bytes(on)),
    Space::sized(ITERATES.array, Per::Candidate, |on| ITERATES.bytes(on)),
    // It may have to grow between two rounds.
    Space::sized(EARLIER.array, Per::Candidate, |on| EARLIER.bytes(on)).lasting(),
    Space::of(Array::<[u32; 2]>::new(SIDE_BODIES.name), Per::Candidate),
    Space::of(Array::<[u32; 2]>::new(SIDE_ORDER.name), Per::Candidate),
    Space::of(CONTACT_WORKS, Per::Candidate),
    Space::of(SIDE_STARTS, Per::Grain),
    Space::of(Array::<f32>::new("splits"), Per::Grain),
    Space::of(GRAIN_WORKS, Per::Grain),
    Space::sized(PATH.array, Per::Body, |on| PATH.bytes(on)),
    Space::sized(MOVE.array, Per::Body, |on| MOVE.bytes(on)),
    Space::of(Array::<Velocity>::new("free"), Per::Body),
    Space::of(Array::<Velocity>::new("solved"), Per::Body),
];

pub(crate) struct Projected {
    stage: Stage,
    capacity: usize,
    /// Guesses that shape the batches.
    pace: Pace,
}

/// The threads of a kernel that the static limit has no use for.
fn in_motion(contacts: &ContactList, threads: usize) -> usize {
    if contacts.switches.has(Switch::Static) { 0 } else { threads }
}

impl Projected {
    /// Completes `stage` with the solver's own lengths. `smallest` is the diameter of the smallest grain.
    pub(crate) fn new(stage: &mut Stage, smallest: f32, capacity: usize) -> Self {
        stage.cutoff_share = CUTOFF_SHARE;
        stage.longest_move = CUTOFF_SHARE * stage.widest_cutoff / MOVES_IN_WIDEST;
        stage.margin = MARGIN * smallest.max(FINEST_DIAMETER);
        stage.slop = SLOP * smallest.max(FINEST_DIAMETER);
        Self { stage: *stage, capacity, pace: Pace { cycles: 1, blocks: 2 } }
    }

    fn plan_opening(&self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<Vec<Dispatch>> {
        let (grains, entries) = (contacts.grain_count(), contacts.entry_count());
        let by_body = Sort {
            keys: SIDE_BODIES,
            buckets: grains,
            capacity: 2 * self.capacity,
            items: (Threads::PerItem(2), Binding::Array(SIDE_COUNT.name)),
            sorted: Sorted::Order(SIDE_ORDER),
            starts: SIDE_STARTS,
        };
        plan.during(SELECT).run("projected/platens", "centre_platens", usize::from(contacts.has_platens()))?;
        plan.run("projected/bodies", "predict_velocities", grains + 1)?;
        contacts.find_touches(plan, true)?;
        plan.run("projected/select", "select_candidates", entries)?;
        plan.during(SELECT | WIDEN).scan(MARKS, RANKS, entries)?;
        plan.control("projected/control", "count_candidates")?;
        plan.during(BUILD).run("projected/compact", "compact_candidates", entries)?;
        plan.during(BUILD | FLIGHT).sort(&by_body)?;
        plan.during(BUILD).run("projected/rows", "open_rows", EACH_CONTACT)?;
        for (kernel, entries) in [("trace_grains", contacts.grain_entries()), ("trace_walls", contacts.wall_entries())]
        {
            plan.run("projected/trace", kernel, entries.min(self.capacity))?;
        }
        plan.run("projected/rounds", "order_impacts", in_motion(contacts, grains))?;
        plan.run("projected/rounds", "time_kicks", in_motion(contacts, grains))?;
        plan.run("projected/rows", "cast_roles", EACH_CONTACT)?;
        // This only counts the platens' contacts.
        plan.run("projected/platens", "gather_platens", contacts.platen_threads())?;
        plan.run("projected/splitting", "split_masses", grains)?;
        plan.run("projected/splitting", "size_steps", EACH_CONTACT)?;
        if contacts.switches.has(Switch::LawRows) {
            plan.run("projected/elastic", "build_springs", EACH_CONTACT)?;
        }
        gather(plan.run("projected/rows", "warm_start", EACH_CONTACT)?, "apply_impulses", contacts)?;
        Ok(plan.take())
    }

    fn plan_block(&self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<Vec<Dispatch>> {
        let (grains, is_static) = (contacts.grain_count(), contacts.switches.has(Switch::Static));
        if is_static {
            plan.during(CENTRE).run("projected/platens", "centre_platens", usize::from(contacts.has_platens()))?;
            gather(plan.run("projected/bodies", "centre_bodies", grains)?, "apply_impulses", contacts)?;
        }
        let mut block = plan.take();
        let iteration = iterate(plan.during(BUILD | CENTRE | ITERATE), "project_contacts", contacts)?;
        block.extend(repeated(&iteration, BLOCK - 1).cloned());
        block.extend(iterate(plan, "project_with_errors", contacts)?);
        let [measure, judge] =
            if is_static { ["measure_balance", "judge_balance"] } else { ["measure_residual", "judge_residual"] };
        let borrowed = [("residual_terms", Binding::Array(RESIDUAL_TERMS.name)), VIOLATIONS];
        plan.run_with("projected/gather", measure, grains, &borrowed)?.reduce(RESIDUAL_TERMS, RESIDUAL, grains)?;
        block.extend(plan.control("projected/control", judge)?.take());
        Ok(block)
    }

    fn plan_closing(&self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<Vec<Dispatch>> {
        let (grains, [between_grains, with_walls]) = (contacts.grain_count(), contacts.feature_entries());
        let works = |array: Array<_>| [("works", Binding::Array(array.name))];
        let capacity = self.capacity.min(contacts.entry_count());
        plan.during(FINISH).run("projected/keep", "take_solution", EACH_CONTACT)?;
        gather(plan.during(FINISH | FLIGHT), "apply_impulses", contacts)?;
        plan.run("projected/bodies", "propose_moves", grains)?;
        plan.run("projected/platens", "propose_platens", usize::from(contacts.has_platens()))?;
        plan.run_with("projected/ledger", "tally_grains", grains, &works(GRAIN_WORKS))?;
        plan.reduce(GRAIN_WORKS, GRAIN_WORK, grains)?;
        plan.run("projected/foresee", "foresee_grains", between_grains)?;
        plan.run("projected/foresee", "foresee_walls", with_walls)?;
        plan.run("projected/select", "find_missed", contacts.entry_count())?;
        plan.during(FINISH).run_with("projected/ledger", "tally_contacts", capacity, &works(CONTACT_WORKS))?;
        plan.reduce(CONTACT_WORKS, CONTACT_WORK, capacity)?;
        plan.run("projected/verify", "find_end_gaps", EACH_CONTACT)?;
        plan.run("projected/verify", "verify_candidates", EACH_CONTACT)?;
        plan.control("projected/control", "judge_step")?;

        plan.during(ROUND).run("projected/keep", "keep_round", EACH_CONTACT)?;
        plan.run("projected/rounds", "settle_impacts", in_motion(contacts, grains))?;
        plan.run("projected/platens", "settle_platens", in_motion(contacts, contacts.platen_threads()))?;

        plan.during(CORRECT | COMMIT).run("projected/keep", "keep_forces", EACH_CONTACT)?;
        plan.during(CORRECT).run("projected/correction", "stop_bodies", grains + platens::OUTER_BODIES)?;
        let mut closing = plan.run("projected/correction", "build_correction_rows", EACH_CONTACT)?.take();
        plan.run("projected/iterate", "project_corrections", EACH_CONTACT)?;
        plan.run("projected/gather", "gather_corrections", grains)?;
        closing.extend(repeated(&plan.take(), CORRECTION_ITERATIONS).cloned());
        closing.extend(plan.during(CORRECT | COMMIT).run("projected/bodies", "commit_moves", grains)?.take());
        Ok(closing)
    }
}

/// Adds the kernels that turn the contacts' impulses into the bodies' velocities.
fn gather(plan: &mut Plan<'_>, kernel: &'static str, contacts: &ContactList) -> Result<()> {
    plan.run("projected/gather", kernel, contacts.grain_count())?;
    plan.run("projected/platens", "gather_platens", contacts.platen_threads()).map(drop)
}

fn iterate(plan: &mut Plan<'_>, project: &'static str, contacts: &ContactList) -> Result<Vec<Dispatch>> {
    gather(plan.run_with("projected/iterate", project, EACH_CONTACT, &[VIOLATIONS])?, "gather_impulses", contacts)?;
    Ok(plan.take())
}

impl Solver for Projected {
    fn choose_cutoff(&mut self, state: &State) -> Cutoff {
        let needed = STRIDE_PERCENT as f32 / 100.0 * state.clock.stride / self.stage.cutoff_share;
        let width =
            (STEPS_PER_LIST * needed).clamp(NARROWEST_SHARE * self.stage.widest_cutoff, self.stage.widest_cutoff);
        // A rigid grain can take on any speed within one step. When one has outrun its envelope, all get the widest.
        let resting_share = if state.clock.travel >= state.contacts.cutoff() { 1.0 } else { RESTING_SHARE };
        Cutoff::new(width, resting_share, self.stage.wall_speed, state.clock.dt)
    }

    fn choose_capacity(&mut self, state: &State) -> usize {
        let candidates = state.clock.contacts as usize;
        if candidates > self.capacity {
            self.capacity = candidates + candidates / if candidates > 1 << 20 { 32 } else { 8 };
        }
        self.capacity
    }

    fn plan(&self, State { store, contacts, .. }: &mut State) -> Result<Cycle> {
        store.reserve(SIDE_COUNT, 1)?;
        store.reserve(CONTACT_WORK, 1)?;
        let plan = &mut store.plan();
        contacts.stretch_periods(plan.control("projected/control", "begin_step")?)?;
        Ok(Cycle {
            pause: plan.take(),
            openings: vec![self.plan_opening(plan, contacts)?],
            block: self.plan_block(plan, contacts)?,
            closing: self.plan_closing(plan, contacts)?,
        })
    }

    fn pace(&self, cycle: &Cycle, clock: &mut Clock, budget: usize) -> Pace {
        let blocks = self.pace.blocks.min(budget / cycle.block.len()).max(1);
        let parts = super::layout::TICKS / clock.ticks.max(1);
        let needed = (clock.goal - clock.step) as usize * parts as usize;
        Pace { cycles: (budget / cycle.length(blocks)).min(self.pace.cycles).min(needed).max(1), blocks }
    }

    fn review(&mut self, state: &mut State) {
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

        self.pace.blocks = match clock.taken + clock.retries {
            0 => 2 * clock.blocks,
            solves => clock.blocks.div_ceil(solves),
        }
        .max(1) as usize;
        self.pace.cycles = match clock.halt {
            super::halt::EXPIRED => (clock.taken + clock.retries).max(1) as usize,
            _ => (2 * self.pace.cycles).min(super::MOST_DISPATCHES),
        };
    }

    fn present_grains(&mut self, _: &mut State) -> Result<Array<Grain>> {
        Ok(GRAINS)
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
