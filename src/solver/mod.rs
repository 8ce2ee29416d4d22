//! The two solvers, and the loop that feeds either to the GPU.
//!
//! The host records many steps at once, with rebuilds of the list among them. When the host is needed, because an array
//! is full or the walls must be placed, a control kernel halts the rest of the batch. The host repairs and goes on from
//! the clock. So the result does not depend on where batches end.

mod cycle;
mod deciding;
mod explicit;
mod fields;
pub(crate) mod laws;
mod layout;
mod pacing;
mod projected;
mod sharing;
mod stepper;
mod traffic;
mod window;

pub(crate) use explicit::Explicit;
pub(crate) use layout::{Clock, Law, Load, Report, Stage, TICKS, declare};
pub(crate) use projected::Projected;
pub(crate) use stepper::{Need, Stepper};
pub(crate) use window::Window;

use crate::Result;
use crate::contact::platens::{self, PLATEN_STATES};
use crate::contact::{self, ContactList, PlatenState, Space, Switch, Switches};
use crate::gpu::{Array, Download, Plan, SUMS, Store};
use cycle::Cycle;
use layout::{JAM_BY_TOOL, phase};
use traffic::Traffic;

pub(crate) const STAGE: Array<Stage> = Array::new("stage");
pub(crate) const LAWS: Array<Law> = Array::new("laws");
pub(crate) const LOADS: Array<Load> = Array::new("loads");
const CLOCK: Array<Clock> = Array::new("clock");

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
    /// Times that steps had to wait for arrays to grow.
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
    /// As the host last saw them.
    pub platens: Vec<PlatenState>,
    pub bodies: Vec<laws::DriveState>,
    clock: Clock,
}

/// What the GPU has done, on its way to the host.
struct News(Download<Clock>, contact::News, Download<PlatenState>, Download<laws::DriveState>);

impl State {
    pub(crate) fn new(mut store: Store, contacts: ContactList) -> Result<Self> {
        guests().for_each(|(guest, host)| store.share(guest, host));
        store.reserve(SUMS, contact::sum::BODIES + laws::BODY_SUMS * platens::DRIVES)?;
        let (statistics, platens, bodies, clock) = Default::default();
        Ok(Self { store, contacts, statistics, platens, bodies, clock })
    }

    fn ask_news(&self) -> Result<News> {
        let platens = 0..if self.contacts.has_platens() { platens::MOST } else { 0 };
        self.store.copy_out(|it| {
            let bodies = it.of(laws::DRIVE_STATES, 0..self.contacts.bodies)?;
            Ok(News(it.of(CLOCK, 0..1)?, self.contacts.ask_news(it)?, it.of(PLATEN_STATES, platens)?, bodies))
        })
    }

    fn take_news(&mut self, News(clock, list, platens, bodies): News) -> Result<()> {
        self.store.settle()?;
        self.contacts.take_news(list)?;
        let clock = clock.wait()?[0];
        self.turn_to(clock.turn);
        (self.clock, self.platens, self.bodies) = (clock, platens.wait()?, bodies.wait()?);
        Ok(())
    }

    /// Waits for the GPU, and takes its news.
    fn refresh(&mut self) -> Result<()> {
        self.take_news(self.ask_news()?)
    }

    /// Keeps the name `grains` on the array that holds them.
    fn turn_to(&mut self, turn: u32) {
        if std::mem::replace(&mut self.clock.turn, turn) != turn {
            self.store.swap(contact::GRAINS, contact::NEXT_GRAINS);
        }
    }

    pub(crate) fn set_platens(&mut self, platens: Vec<PlatenState>) -> Result<()> {
        self.platens = platens;
        self.store.write(PLATEN_STATES, &self.platens)
    }

    pub(crate) fn set_bodies(&mut self, bodies: Vec<laws::DriveState>) -> Result<()> {
        (self.contacts.bodies, self.bodies) = (bodies.len(), bodies);
        self.store.write(laws::DRIVE_STATES, &self.bodies)
    }

    /// The time by which the stored velocities lag, twice over.
    pub(crate) fn lag(&self) -> f32 {
        if self.contacts.switches.has(Switch::Explicit) { self.clock.dt } else { 0.0 }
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

    /// Takes note that the host has placed the walls at the present time.
    pub(crate) fn note_placing(&mut self) {
        (self.clock.placed_step, self.clock.placed_tick) = (self.clock.step, self.clock.tick);
    }

    /// Those steps, and the share of the next that is done.
    pub(crate) fn progress(&self) -> f64 {
        layout::in_steps(self.clock.step, self.clock.tick)
    }

    /// Whether the last step, which was static, is being taken again to find a balance.
    pub(crate) fn is_holding(&self) -> bool {
        self.clock.holds > 0
    }

    /// A batch can end in the middle of a step, which then lives on in arrays that no checkpoint holds. A static
    /// step that had to seek its balance ends some ticks into the next.
    pub(crate) fn is_between_steps(&self) -> bool {
        let has_ended = self.clock.tick == 0 || self.clock.was_held > 0;
        !self.is_holding() && has_ended && self.clock.phase == phase::BEGIN && self.clock.halt == 0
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

/// The solvers' arrays that live in the buffer of another, each with its host.
pub(crate) fn guests() -> impl Iterator<Item = (&'static str, &'static str)> {
    projected::GUESTS.into_iter().chain(explicit::spheres::GUESTS)
}

/// What differs between the solvers.
pub(crate) trait Solver: Send {
    /// The contacts that its arrays must hold.
    fn choose_capacity(&mut self, _state: &State) -> usize {
        0
    }

    /// Adds what it makes of each new list.
    fn plan_listing(&self, _plan: &mut Plan<'_>, _contacts: &ContactList) -> Result<()> {
        Ok(())
    }

    /// Plans the steps. The plan lasts until an array grows.
    fn plan(&self, state: &mut State) -> Result<Cycle>;

    /// Takes note of a finished batch, whose counts are in the clock.
    fn review(&self, state: &mut State);

    /// Writes the grains with their velocities at the present time, and returns the array that holds them.
    fn present_grains(&mut self, state: &mut State) -> Result<Array<contact::Grain>>;

    /// Gets ready to report contacts, and returns the shader that does it.
    fn prepare_report(&mut self, state: &mut State) -> Result<&'static str>;

    /// Leaves the grains in a state that any solver can start from.
    fn finish(&mut self, state: &mut State) -> Result<()>;
}
