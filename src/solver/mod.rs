//! The two solvers, and the loop that feeds either to the GPU.
//!
//! The host records many steps at once. When a step needs the host, because the list has expired or an array is
//! full, a control kernel halts the rest of the batch. The host repairs and goes on from the clock. So the result
//! does not depend on where batches end.

mod cycle;
mod explicit;
mod fields;
mod layout;
mod projected;
mod traffic;

use std::time::Instant;

pub(crate) use explicit::Explicit;
pub(crate) use layout::{Clock, Law, Load, Report, Stage, declare};
pub(crate) use projected::Projected;

use crate::Result;
use crate::contact::{self, ContactList, Cutoff, Fault, Space, Switch, Switches, space};
use crate::gpu::{Array, Binding, Store};
use cycle::{Cycle, Pace};
use layout::{JAM_BY_TOOL, REPORT_WINDOW, TICKS, halt, phase};
use traffic::Traffic;

pub(crate) const STAGE: Array<Stage> = Array::new("stage");
pub(crate) const LAWS: Array<Law> = Array::new("laws");
pub(crate) const LOADS: Array<Load> = Array::new("loads");
const CLOCK: Array<Clock> = Array::new("clock");
const REPORTS: Array<Report> = Array::new("reports");

/// Keeps command buffers small however quick the steps are.
const MOST_DISPATCHES: usize = 8192;

/// What the solvers have done so far.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Statistics {
    /// Steps taken, counting each part of a divided step.
    pub steps: u64,
    /// The steps, each counted once for every grain.
    pub grain_steps: u64,
    /// Iterations of the projected solver.
    pub iterations: u64,
    /// The iterations, each counted once for every candidate contact.
    pub contact_iterations: u64,
    /// Times that a step was tried again, with more candidates, a further round of impacts or a shorter step.
    pub retries: u64,
    /// Projected steps that reached `max_iterations` before they had converged.
    pub unconverged_steps: u64,
    /// The largest residual with which a projected step ended.
    pub worst_residual: f64,
    /// The largest mean unbalanced force, over the mean contact force, with which a static step ended.
    pub worst_unbalanced_force: f64,
    /// The largest `energy_error` of any row so far, as a share of the energy in play.
    pub energy_error: f64,
    /// Times that the contact list was built.
    pub rebuilds: u64,
    /// Times that the arrays of the projected solver had to grow.
    pub growths: u64,
    /// Batches of steps submitted. The host waits once for each.
    pub batches: u64,
}

/// Rigid grains that cannot give way to a wall, or to each other.
#[derive(Clone, Copy)]
pub(crate) struct Jam {
    pub surface: Option<usize>,
    /// Since the start of the stage, in scaled units.
    pub time: f32,
}

/// Everything that a solver works on.
pub(crate) struct State {
    pub store: Store,
    pub contacts: ContactList,
    pub statistics: Statistics,
    clock: Clock,
}

impl State {
    pub(crate) fn new(store: Store, contacts: ContactList) -> Self {
        Self { store, contacts, statistics: Statistics::default(), clock: Clock::default() }
    }

    /// Full steps finished in this stage.
    pub(crate) fn step(&self) -> u32 {
        self.clock.step
    }

    pub(crate) fn clock(&self) -> Clock {
        self.clock
    }

    /// The energy that projected steps have put in and lost, and the most that they had in play.
    pub(crate) fn ledger(&self) -> [f32; 3] {
        [self.clock.input, self.clock.loss, self.clock.in_play]
    }

    /// The first in this stage, or else the first by a wall that moves.
    pub(crate) fn jam(&self) -> Option<Jam> {
        let surface = (self.clock.jam % JAM_BY_TOOL).checked_sub(1)?.checked_sub(1).map(|it| it as usize);
        Some(Jam { surface, time: self.clock.jam_time })
    }

    /// Takes note of new grains that have this speed.
    pub(crate) fn expect_speed(&mut self, speed: f32) {
        self.clock.speed = self.clock.speed.max(speed);
    }

    /// Those steps, and the share of the next that is done.
    pub(crate) fn progress(&self) -> f64 {
        layout::in_steps(self.clock.step, self.clock.tick)
    }

    /// Whether the last step, which was static, is being taken again to find a balance.
    pub(crate) fn is_holding(&self) -> bool {
        self.clock.holds > 0
    }

    /// A batch can end in the middle of a step, which then lives on in arrays that no checkpoint holds.
    pub(crate) fn is_between_steps(&self) -> bool {
        !self.is_holding() && self.clock.tick == 0 && self.clock.phase == phase::BEGIN
    }
}

/// The arrays that the solver of these switches needs between two rebuilds.
pub(crate) fn spaces(switches: Switches) -> &'static [Space] {
    match [Switch::Explicit, Switch::Shaped].map(|it| switches.has(it)) {
        [false, _] => &projected::SPACES,
        [true, false] => &explicit::spheres::SPACES,
        [true, true] => &explicit::shaped::SPACES,
    }
}

/// What differs between the solvers.
pub(crate) trait Solver: Send {
    /// The cutoff for a new list.
    fn choose_cutoff(&mut self, state: &State) -> Cutoff;

    /// The contacts that its arrays must hold.
    fn choose_capacity(&mut self, _state: &State) -> usize {
        0
    }

    /// Plans the dispatches, after a rebuild or when an array was full.
    fn plan(&self, state: &mut State) -> Result<Cycle>;

    /// Chooses about `budget` dispatches, or as many as the clock's goal needs. It may bring the goal nearer.
    fn pace(&self, cycle: &Cycle, clock: &mut Clock, budget: usize) -> Pace;

    /// Takes note of a finished batch, whose counts are in the clock.
    fn review(&mut self, state: &mut State);

    /// Writes the grains with their velocities at the present time, and returns the array that holds them.
    fn present_grains(&mut self, state: &mut State) -> Result<Array<contact::Grain>>;

    /// Gets ready to report contacts, and returns the shader that does it.
    fn prepare_report(&mut self, state: &mut State) -> Result<&'static str>;

    /// Leaves the grains in a state that any solver can start from.
    fn finish(&mut self, state: &mut State) -> Result<()>;
}

/// What a batch asks of its caller.
pub(crate) enum Need {
    Nothing,
    Rebuild,
    Stop(Fault),
}

/// Runs one stage's solver.
pub(crate) struct Stepper {
    solver: Box<dyn Solver>,
    cycle: Cycle,
    /// The wall-clock time that a batch should take, and the dispatches that fit into it.
    batch_seconds: f64,
    budget: usize,
}

impl Stepper {
    /// Starts a stage, in which the fastest grain has `speed`. A [`rebuild`](Self::rebuild) must follow.
    pub(crate) fn new(solver: Box<dyn Solver>, state: &mut State, speed: f32, batch_seconds: f64) -> Result<Self> {
        let Clock { dither_state, input, loss, in_play, error, .. } = state.clock;
        state.clock = Clock { speed, dither_state, input, loss, in_play, error, ..Clock::wound() };
        state.store.write(CLOCK, &[state.clock])?;
        Ok(Self { solver, cycle: Cycle::default(), batch_seconds, budget: 1 })
    }

    /// The walls must have been placed.
    pub(crate) fn rebuild(&mut self, state: &mut State) -> Result<Option<Fault>> {
        let cutoff = self.solver.choose_cutoff(state);
        state.statistics.rebuilds += 1;
        let Clock { step, tick, .. } = state.clock;
        state.clock = Clock { travel: 0.0, listed_step: step, listed_tick: tick, ..state.clock };
        self.cycle = Cycle::default();
        space::release(&mut state.store, spaces(state.contacts.switches))?;
        let fault = state.contacts.rebuild(&mut state.store, cutoff)?;
        if fault.is_none() {
            state.store.count(|tally| tally.traffic += Traffic::of(&state.contacts).rebuild());
            self.prepare(state)?;
        }
        Ok(fault)
    }

    /// Makes room and plans the dispatches.
    fn prepare(&mut self, state: &mut State) -> Result<()> {
        let candidates = self.solver.choose_capacity(state);
        let State { store, contacts, clock, .. } = state;
        clock.capacity = candidates as u32;
        let (switches, counts) = (contacts.switches, contact::Counts { candidates, ..contacts.counts() });
        contacts.reserve_for_steps(store)?;
        space::reserve(store, spaces(switches), switches, &counts)?;
        self.cycle = self.solver.plan(state)?;
        Ok(())
    }

    /// Goes on from a list and a clock that were stored between two steps.
    pub(crate) fn restore(&mut self, state: &mut State, clock: Clock) -> Result<()> {
        state.clock = clock;
        state.store.write(CLOCK, &[clock])?;
        self.prepare(state)
    }

    /// Makes the entries' history hold a force and a moment each. They must have none yet.
    pub(crate) fn adopt_forces(&mut self, state: &mut State, forces: &[[[f32; 3]; 2]]) -> Result<()> {
        let shader = self.solver.prepare_report(state)?;
        state.contacts.write_forces(&mut state.store, forces)?;
        state.store.plan().run(shader, "adopt_forces", forces.len())?.submit()
    }

    /// Runs one batch towards the full step `goal`, and makes room if an array is full.
    pub(crate) fn run_batch(&mut self, state: &mut State, goal: u32) -> Result<Need> {
        let started = Instant::now();
        state.clock.goal = goal;
        let pace = self.solver.pace(&self.cycle, &mut state.clock, self.budget);
        let (sent, dispatches) = (state.clock, pace.cycles * self.cycle.length(pace.blocks));
        state.store.write(CLOCK, &[sent])?;
        state.store.submit(self.cycle.batch(pace))?;
        state.clock = state.store.read_one(CLOCK, 0)?;
        let clock = state.clock;
        // Some drivers report success for a submission that never ran.
        if (clock.halt, clock.taken, clock.blocks, clock.retries, clock.phase) == (0, 0, 0, 0, sent.phase) {
            return Err(state.store.gpu().failed("it skipped a batch of steps"));
        }
        if clock.halt == 0 || clock.halt == halt::REACHED {
            let fitting = dispatches as f64 * self.batch_seconds / started.elapsed().as_secs_f64();
            self.budget = (fitting as usize).min(4 * self.budget.max(dispatches)).min(MOST_DISPATCHES);
        }

        if self.cycle.turn(clock.taken) {
            state.store.swap(contact::GRAINS, contact::NEXT_GRAINS);
        }
        self.solver.review(state);
        let statistics = &mut state.statistics;
        statistics.batches += 1;
        statistics.retries += u64::from(clock.retries);
        statistics.steps += u64::from(clock.taken);
        statistics.grain_steps += u64::from(clock.taken) * state.contacts.grain_count() as u64;
        state.clock =
            Clock { halt: 0, taken: 0, blocks: 0, contact_blocks: 0, retries: 0, unconverged: 0, ..state.clock };
        match clock.halt {
            halt::FAULT => Ok(Fault::decode(clock.fault).map_or(Need::Nothing, Need::Stop)),
            halt::EXPIRED => Ok(Need::Rebuild),
            halt::FULL => {
                state.statistics.growths += 1;
                self.prepare(state).map(|()| Need::Nothing)
            }
            _ => Ok(Need::Nothing),
        }
    }

    pub(crate) fn read_grains(&mut self, state: &mut State) -> Result<(Vec<contact::Grain>, Vec<contact::Pose>)> {
        let grains = self.solver.present_grains(state)?;
        let all = 0..state.contacts.grain_count();
        Ok((state.store.read(grains, all.clone())?, state.store.read(contact::POSES, all)?))
    }

    /// Calls `visit` for each entry of the contact list, telling whether it is with a wall.
    pub(crate) fn report(&mut self, state: &mut State, mut visit: impl FnMut(&Report, bool)) -> Result<()> {
        let shader = self.solver.prepare_report(state)?;
        let entries = state.contacts.entry_count();
        state.store.reserve(REPORTS, entries.min(REPORT_WINDOW))?;
        for first in (0..entries).step_by(REPORT_WINDOW) {
            let count = (entries - first).min(REPORT_WINDOW);
            let window = [("first_entry", Binding::Value(first as u32))];
            state.store.plan().run_with(shader, "report_contacts", count, &window)?.submit()?;
            for (entry, report) in (first..).zip(&state.store.read(REPORTS, 0..count)?) {
                visit(report, entry >= state.contacts.grain_entries());
            }
        }
        Ok(())
    }

    pub(crate) fn finish(&mut self, state: &mut State) -> Result<()> {
        self.solver.finish(state)
    }
}
