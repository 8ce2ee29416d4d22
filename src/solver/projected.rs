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

use super::layout::phase::{BUILD, CENTRE, COMMIT, CORRECT, FINISH, FLIGHT, ITERATE, ROUND, SELECT, WIDEN};
use super::{CLOCK, Solver, Stage, State, Traffic};
use crate::Result;
use crate::contact::{ContactList, Cutoff, GRAINS, Grain, Switch, Switches, platens};
use crate::gpu::{Array, Binding, Dispatch, Plan, Sort, Sorted, Store, Threads};

/// Iterations between two looks at the residual.
const BLOCK: usize = 10;
const CORRECTION_ITERATIONS: usize = 8;
/// The cutoff aims to last this many steps.
const STEPS_PER_LIST: f32 = 4.0;

/// The envelope of a grain at rest, as a share of that of the fastest.
const RESTING_SHARE: f32 = 0.25;

const EACH_CONTACT: Threads = Threads::PerItem(1);

/// Still walls, the platens, the periodic images and the sample's low walls.
const OUTER_BODIES: usize = platens::MIRRORED + 3;

type Pair = [[f32; 4]; 2];
const MARKS: Array<u32> = Array::new("marks");
const RANKS: Array<u32> = Array::new("ranks");
const CANDIDATES: Array<u32> = Array::new("candidates");
const LINKS: Array<[u32; 4]> = Array::new("links");
const ROWS: Array<[f32; 4]> = Array::new("rows");
const ITERATES: Array<[f32; 4]> = Array::new("iterates");
const SPLITS: Array<f32> = Array::new("splits");
const SIDE_COUNT: Array<u32> = Array::new("side_count");
const SIDE_BODIES: Array<u32> = Array::new("side_bodies");
const SIDE_ORDER: Array<u32> = Array::new("side_order");
const SIDE_STARTS: Array<u32> = Array::new("side_starts");
const VELOCITIES: [Array<Pair>; 2] = [Array::new("free"), Array::new("solved")];
const PATHS: Array<[f32; 4]> = Array::new("paths");
const MOVES: Array<[f32; 4]> = Array::new("moves");
const EARLIER: Array<[f32; 4]> = Array::new("earlier");
const CONTACT_WORKS: Array<[f32; 4]> = Array::new("contact_works");
const GRAIN_WORKS: Array<[f32; 4]> = Array::new("grain_works");
const CONTACT_WORK: Array<[f32; 4]> = Array::new("contact_work");
const GRAIN_WORK: Array<[f32; 4]> = Array::new("grain_work");
/// The moves are proposed after the iteration, so their array serves.
const RESIDUAL_TERMS: Array<[f32; 4]> = MOVES;
/// The sides are sorted before the iteration, so their array serves.
const VIOLATIONS: (&str, Binding) = ("violations", Binding::Array(SIDE_BODIES.name));
const RESIDUAL: Array<[f32; 4]> = Array::new("residual");

/// The vectors that a contact or a body takes in its arrays. `cone`, `path` and `horizon` in `shaders/projected` name them.
struct Strides {
    row: usize,
    notes: usize,
    impulse: usize,
    path: usize,
    moves: usize,
}

impl Strides {
    fn new(switches: Switches) -> Self {
        let on = |switch| usize::from(switches.has(switch));
        let (shaped, moving) = (on(Switch::Shaped), on(Switch::MovingWalls));
        let law = on(Switch::Elastic) + on(Switch::Elastic).max(on(Switch::ShearCohesion));
        let drift = moving.max(shaped * (1 - on(Switch::Static))) + moving * on(Switch::Rolling);
        Self {
            row: 1 + 2 * shaped + drift + law,
            notes: 2 + moving + law,
            impulse: 1 + on(Switch::Rolling),
            path: 6 + 2 * shaped,
            moves: 3 + shaped,
        }
    }
}

pub(crate) struct Projected {
    stage: Stage,
    capacity: usize,
    strides: Strides,
    is_static: bool,
    has_law_rows: bool,
    /// A cycle is `opening`, `block` several times, and `closing`. `pause` ends a batch.
    opening: Vec<Dispatch>,
    block: Vec<Dispatch>,
    closing: Vec<Dispatch>,
    pause: Vec<Dispatch>,
    /// Guesses that shape the batches. They affect speed only.
    blocks_per_cycle: usize,
    cycles_per_batch: usize,
}

impl Projected {
    /// Completes `stage` with the solver's own lengths. `smallest` is the diameter of the smallest grain.
    pub(crate) fn new(stage: &mut Stage, smallest: f32, capacity: usize, switches: Switches) -> Self {
        stage.cutoff_share = 0.46;
        stage.longest_move = stage.cutoff_share * stage.widest_cutoff / 1.15;
        stage.margin = 0.01 * smallest.max(0.1);
        stage.slop = 2e-4 * smallest.max(0.1);
        let (opening, block, closing, pause) = Default::default();
        Self {
            stage: *stage,
            capacity,
            strides: Strides::new(switches),
            is_static: switches.has(Switch::Static),
            has_law_rows: switches.has(Switch::Elastic) || switches.has(Switch::ShearCohesion),
            opening,
            block,
            closing,
            pause,
            blocks_per_cycle: 2,
            cycles_per_batch: 1,
        }
    }

    /// The threads of a kernel that the static limit has no use for.
    fn in_motion(&self, threads: usize) -> usize {
        if self.is_static { 0 } else { threads }
    }

    fn plan_opening(&mut self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<()> {
        let (grains, entries) = (contacts.grain_count(), contacts.entry_count());
        let by_body = Sort {
            keys: SIDE_BODIES,
            buckets: grains,
            capacity: 2 * self.capacity,
            items: (Threads::PerItem(2), Binding::Array(SIDE_COUNT.name)),
            sorted: Sorted::Order(SIDE_ORDER),
            starts: SIDE_STARTS,
        };
        contacts.stretch_periods(plan.control("projected/control", "begin_step")?)?;
        self.pause = plan.take();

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
        plan.run("projected/rounds", "order_impacts", self.in_motion(grains))?;
        plan.run("projected/rounds", "time_kicks", self.in_motion(grains))?;
        plan.run("projected/rows", "cast_roles", EACH_CONTACT)?;
        // This only counts the platens' contacts.
        plan.run("projected/platens", "gather_platens", contacts.platen_threads())?;
        plan.run("projected/splitting", "split_masses", grains)?;
        plan.run("projected/splitting", "size_steps", EACH_CONTACT)?;
        if self.has_law_rows {
            plan.run("projected/elastic", "build_springs", EACH_CONTACT)?;
        }
        gather(plan.run("projected/rows", "warm_start", EACH_CONTACT)?, "apply_impulses", contacts)?;
        self.opening = [self.pause.clone(), plan.take()].concat();
        Ok(())
    }

    fn plan_block(&mut self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<()> {
        let grains = contacts.grain_count();
        if self.is_static {
            plan.during(CENTRE).run("projected/platens", "centre_platens", usize::from(contacts.has_platens()))?;
            gather(plan.run("projected/bodies", "centre_bodies", grains)?, "apply_impulses", contacts)?;
        }
        self.block = plan.take();
        let iteration = iterate(plan.during(BUILD | CENTRE | ITERATE), "project_contacts", contacts)?;
        self.block.extend(repeated(&iteration, BLOCK - 1).cloned());
        self.block.extend(iterate(plan, "project_with_errors", contacts)?);
        let [measure, judge] =
            if self.is_static { ["measure_balance", "judge_balance"] } else { ["measure_residual", "judge_residual"] };
        let borrowed = [("residual_terms", Binding::Array(RESIDUAL_TERMS.name)), VIOLATIONS];
        plan.run_with("projected/gather", measure, grains, &borrowed)?.reduce(RESIDUAL_TERMS, RESIDUAL, grains)?;
        self.block.extend(plan.control("projected/control", judge)?.take());
        Ok(())
    }

    fn plan_closing(&mut self, plan: &mut Plan<'_>, contacts: &ContactList) -> Result<()> {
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
        plan.run("projected/rounds", "settle_impacts", self.in_motion(grains))?;
        plan.run("projected/platens", "settle_platens", self.in_motion(contacts.platen_threads()))?;

        plan.during(CORRECT | COMMIT).run("projected/keep", "keep_forces", EACH_CONTACT)?;
        plan.during(CORRECT).run("projected/correction", "stop_bodies", grains + OUTER_BODIES)?;
        self.closing = plan.run("projected/correction", "build_correction_rows", EACH_CONTACT)?.take();
        plan.run("projected/iterate", "project_corrections", EACH_CONTACT)?;
        plan.run("projected/gather", "gather_corrections", grains)?;
        self.closing.extend(repeated(&plan.take(), CORRECTION_ITERATIONS).cloned());
        self.closing.extend(plan.during(CORRECT | COMMIT).run("projected/bodies", "commit_moves", grains)?.take());
        Ok(())
    }

    fn reserve(&self, store: &mut Store, contacts: &ContactList) -> Result<()> {
        let (grains, entries) = (contacts.grain_count(), contacts.entry_count());
        contacts.reserve_for_steps(store, true)?;
        store.reserve(LINKS, self.capacity)?;
        store.reserve(MARKS, entries)?;
        store.reserve(CANDIDATES, self.capacity)?;
        store.reserve(ROWS, (self.strides.row + self.strides.notes) * self.capacity)?;
        // It may have to grow between two rounds.
        store.extend(EARLIER, self.strides.impulse * self.capacity)?;
        store.reserve(ITERATES, self.strides.impulse * self.capacity)?;
        store.reserve(SPLITS, grains)?;
        store.reserve(SIDE_BODIES, 2 * self.capacity)?;
        store.reserve(SIDE_COUNT, 1)?;
        store.reserve(GRAIN_WORKS, grains)?;
        store.reserve(CONTACT_WORKS, self.capacity)?;
        store.reserve(CONTACT_WORK, 1)?;
        store.reserve(PATHS, self.strides.path * (grains + OUTER_BODIES))?;
        store.reserve(MOVES, self.strides.moves * (grains + OUTER_BODIES))?;
        VELOCITIES.into_iter().try_for_each(|array| store.reserve(array, grains + OUTER_BODIES))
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

fn repeated(dispatches: &[Dispatch], times: usize) -> impl Iterator<Item = &Dispatch> {
    dispatches.iter().cycle().take(times * dispatches.len())
}

impl Solver for Projected {
    fn choose_cutoff(&mut self, state: &State) -> Cutoff {
        let needed = 1.1 * state.clock.stride / self.stage.cutoff_share;

        let width = (STEPS_PER_LIST * needed).clamp(self.stage.widest_cutoff / 8.0, self.stage.widest_cutoff);
        // A rigid grain can take on any speed within one step. When one has outrun its envelope, all get the widest.
        let resting_share = if state.clock.travel >= state.contacts.cutoff() { 1.0 } else { RESTING_SHARE };
        Cutoff::new(width, resting_share, self.stage.wall_speed, state.clock.dt)
    }

    fn release(&mut self, store: &mut Store) -> Result<()> {
        store.release(&[
            MARKS.name,
            RANKS.name,
            CANDIDATES.name,
            LINKS.name,
            ROWS.name,
            ITERATES.name,
            SIDE_BODIES.name,
            SIDE_ORDER.name,
            EARLIER.name,
            PATHS.name,
            MOVES.name,
            GRAIN_WORKS.name,
            CONTACT_WORKS.name,
        ])?;
        store.release(&VELOCITIES.map(|it| it.name))
    }

    fn prepare(&mut self, state: &mut State) -> Result<()> {
        let candidates = state.clock.contacts as usize;
        if candidates > self.capacity {
            self.capacity = candidates + candidates / if candidates > 1 << 20 { 32 } else { 8 };
        }
        self.reserve(&mut state.store, &state.contacts)?;
        let plan = &mut state.store.plan();
        self.plan_opening(plan, &state.contacts)?;
        self.plan_block(plan, &state.contacts)?;
        self.plan_closing(plan, &state.contacts)
    }

    fn submit(&mut self, state: &mut State, goal: u32, budget: usize) -> Result<usize> {
        (state.clock.goal, state.clock.capacity) = (goal, self.capacity as u32);
        state.store.write(CLOCK, &[state.clock])?;
        let blocks = self.blocks_per_cycle.min(budget / self.block.len()).max(1);
        let cycle_length = self.opening.len() + blocks * self.block.len() + self.closing.len();
        let parts = super::layout::TICKS / state.clock.ticks.max(1);
        let needed = (goal - state.clock.step) as usize * parts as usize;
        let cycles = (budget / cycle_length).min(self.cycles_per_batch).min(needed).max(1);
        let cycle = || self.opening.iter().chain(repeated(&self.block, blocks)).chain(&self.closing);
        state.store.submit((0..cycles).flat_map(|_| cycle()).chain(&self.pause))?;
        Ok(cycles * cycle_length)
    }

    fn review(&mut self, state: &mut State) {
        let (clock, statistics) = (&state.clock, &mut state.statistics);
        let [iterations, contact_iterations] =
            [clock.blocks, clock.contact_blocks].map(|it| BLOCK as u64 * u64::from(it));
        let (traffic, row) = (Traffic::of(&state.contacts), 16 * self.strides.row as u64);
        let bytes = traffic.projected_iterations(iterations, contact_iterations, row)
            + u64::from(clock.taken + clock.retries) * traffic.projected_step(clock.contacts.into(), row);
        state.store.count(|tally| tally.traffic += bytes);
        statistics.iterations += iterations;
        statistics.contact_iterations += contact_iterations;
        statistics.unconverged_steps += u64::from(clock.unconverged);
        statistics.worst_unbalanced_force = statistics.worst_unbalanced_force.max(clock.worst_unbalanced.into());
        statistics.worst_residual = statistics.worst_residual.max(clock.worst_residual.into());

        self.blocks_per_cycle = match clock.taken + clock.retries {
            0 => 2 * clock.blocks,
            solves => clock.blocks.div_ceil(solves),
        }
        .max(1) as usize;
        self.cycles_per_batch = match clock.halt {
            super::halt::EXPIRED => (clock.taken + clock.retries).max(1) as usize,
            _ => (2 * self.cycles_per_batch).min(super::MOST_DISPATCHES),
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
