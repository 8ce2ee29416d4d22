//! Adds and removes grains. It happens after fixed numbers of steps, so output and restarts do not shift it.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::contact::{self, GONE};
use crate::model::{Crowd, InitialGrain, Inlet, Room, Shape, limits};
use crate::shape::ball_volume;
use crate::simulation::uploading::upload;
use crate::simulation::{Boundary, Grain, Simulation};
use crate::{Error, Result};

/// The places that are tried for a grain before its inlet counts as full, until the next exchange.
const ATTEMPTS: usize = 300;
/// The same when its rate is at stake. That is not tried for grains that would take more than this share of its region.
const CAREFUL_ATTEMPTS: usize = 5000;
const MOST_SOLID: f64 = 0.5;
/// An inlet may be so many exchanges behind without a warning.
const GRACE: f64 = 3.0;
/// A rate is the mean over this many exchanges.
const RATE_WINDOW: usize = 10;
/// A fault names its grain in the bits that this leaves.
const MOST_IDS: u32 = 1 << 29;

/// What has passed through an inlet or an outlet.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Passage {
    count: u64,
    mass: f64,
    open_time: f64,
    /// The time and the mass at the last exchanges.
    recent: VecDeque<(f64, f64)>,
}

impl Passage {
    fn add(&mut self, mass: f64) {
        (self.count, self.mass) = (self.count + 1, self.mass + mass);
    }

    fn close_exchange(&mut self, time: f64) {
        self.recent.push_back((time, self.mass));
        self.recent.drain(..self.recent.len().saturating_sub(RATE_WINDOW + 1));
    }

    /// Whether an inlet's next grain, of this mass, is due by now less `grace`.
    fn is_due(&self, inlet: &Inlet, mass: f64, grace: f64) -> bool {
        let due = |kind: usize| (inlet.rates[kind] * (self.open_time - grace)).min(inlet.totals[kind]);
        self.count as f64 + 0.5 <= due(0) && self.mass + 0.5 * mass <= due(1)
    }

    pub(crate) fn columns(&self) -> [f64; 3] {
        let span = self.recent.front().zip(self.recent.back()).filter(|(first, last)| last.0 > first.0);
        [self.count as f64, self.mass, span.map_or(0.0, |(first, last)| (last.1 - first.1) / (last.0 - first.0))]
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Traffic {
    pub inlets: Vec<Passage>,
    pub outlets: Vec<Passage>,
    pub lost: u64,
    /// The inlets that have fallen behind their rates.
    pub blocked: Vec<usize>,
    exchanges: u64,
    last_time: f64,
}

impl Traffic {
    pub(crate) fn new(inlets: usize, outlets: usize) -> Self {
        let unused = Passage { recent: [(0.0, 0.0)].into(), ..Passage::default() };
        Self { inlets: vec![unused.clone(); inlets], outlets: vec![unused; outlets], ..Self::default() }
    }

    /// A stage that ends on a condition may do so between two exchanges.
    pub(crate) fn start_at(&mut self, time: f64) {
        self.last_time = time;
    }
}

impl Simulation {
    /// The full steps between two exchanges.
    pub(crate) fn exchange_every(&self) -> Option<u32> {
        let flows = Some(&self.model.flows).filter(|flows| !flows.is_empty())?;
        Some(((flows.interval(&self.stage, &self.model.sizes) / self.stage.time_step()) as u32).max(1))
    }

    /// Removes the grains that `keep` refuses, and adds those that `feed` makes of the others.
    pub(crate) fn replace_grains(
        &mut self,
        mut keep: impl FnMut(&mut Traffic, &Grain) -> bool,
        feed: impl FnOnce(&mut Self, &[Grain], &Boundary) -> Vec<InitialGrain>,
    ) -> Result<()> {
        let (boundary, (mut stored, mut poses)) =
            (self.boundary()?, self.state.contacts.read_grains(&self.state.store)?);
        let (mut staying, mut leaving) = (Vec::with_capacity(stored.len()), Vec::new());
        for (on_gpu, pose) in stored.iter().zip(&mut poses) {
            let grain = self.describe(on_gpu, pose, &boundary.periods);
            if keep(&mut self.course.traffic, &grain) {
                staying.push(grain);
            } else {
                // A reading may have left the work of a kick that is not taken.
                pose.ledger[2..].fill(0.0);
                let account = self.account_of(on_gpu, pose, &grain);
                leaving.push((grain, account));
                pose.id = GONE;
            }
        }
        leaving.sort_unstable_by_key(|it| it.0.id);
        self.book_leaving(&leaving)?;
        for (grain, _) in &leaving {
            self.added.remove(&(grain.id as u32));
        }
        let new = feed(self, &staying, &boundary);
        if new.is_empty() && staying.len() == stored.len() {
            return Ok(());
        }
        if self.course.next_id as usize + new.len() > MOST_IDS as usize || staying.len() + new.len() > limits::GRAINS {
            let remedy = format!(
                "a run can hold {} at a time, and number {MOST_IDS}; go on from its grains in a new one",
                limits::GRAINS
            );
            return Err(Error::run("the inlets have added too many grains", remedy));
        }
        for initial in new {
            let (grain, pose): (contact::Grain, _) =
                upload::grain(self.course.next_id, &initial, &self.model, &self.scales);
            self.state.expect_speed((initial.velocity.length() / self.scales.speed()) as f32);
            self.book_arrival(&initial);
            self.added.insert(pose.id, initial);
            self.course.next_id += 1;
            stored.push(grain);
            poses.push(pose);
        }
        self.snapshot = None;
        self.state.contacts.write_grains(&mut self.state.store, &stored, &poses)?;
        self.rebuild()
    }

    pub(crate) fn exchange(&mut self) -> Result<()> {
        let (model, stage, time) = (self.model.clone(), self.stage_index(), self.time());
        let keep = |traffic: &mut Traffic, grain: &Grain| {
            let mut outlets = model.flows.outlets.iter().zip(&mut traffic.outlets);
            if let Some((_, passage)) =
                outlets.find(|it| !grain.fixed && it.0.is_open[stage] && it.0.region.contains(grain.position.into()))
            {
                passage.add(grain.mass);
                return false;
            }
            let is_lost =
                !grain.fixed && model.flows.domain.as_ref().is_some_and(|it| !it.contains(grain.position.into()));
            traffic.lost += u64::from(is_lost);
            !is_lost
        };
        self.replace_grains(keep, Self::feed)?;
        let traffic = &mut self.course.traffic;
        traffic.inlets.iter_mut().chain(&mut traffic.outlets).for_each(|passage| passage.close_exchange(time));
        (traffic.exchanges, traffic.last_time, self.snapshot) = (traffic.exchanges + 1, time, None);
        Ok(())
    }

    /// The grains that the open inlets owe, as far as there is room for them among the others.
    fn feed(&mut self, grains: &[Grain], boundary: &Boundary) -> Vec<InitialGrain> {
        let (model, stage, time) = (self.model.clone(), self.stage_index(), self.time());
        let open = || model.flows.inlets.iter().enumerate().filter(|it| it.1.is_open[stage]);
        let is_near = |grain: &&Grain| {
            open().any(|(_, Inlet { region, .. })| {
                let nearest_image = boundary.periods.image_near(grain.position.into(), region.hull.centre);
                region.hull.distance(nearest_image).0 < grain.radius
            })
        };
        let near = grains.iter().filter(is_near).map(|grain| InitialGrain {
            position: grain.position.into(),
            orientation: grain.rotation(),
            ..self.initial_grain(grain.id as u32).clone()
        });
        let largest = model.expected.iter().map(|initial| initial.radius).fold(0.0, f64::max);
        let mut crowd = Crowd::new(near.collect(), largest, &model.shapes, &boundary.periods);

        let (traffic, starts, mut new) = (&mut self.course.traffic, &self.course.starts, Vec::new());
        for (index, inlet) in open() {
            let surfaces = model.surfaces().zip(boundary.placements.iter().copied());
            let mut room = Room::new(&inlet.region, &inlet.sides, surfaces, &boundary.periods);
            room.turns_grains = inlet.orientation.is_none();
            let passage = &mut traffic.inlets[index];
            // A stage may have ended between two exchanges, and what it left owing still counts.
            let spans = starts.iter().zip(starts[1..].iter().chain([&time])).zip(&inlet.is_open);
            passage.open_time = spans.filter(|it| *it.1).map(|((start, end), _)| end - start).sum();
            let feeding = Feeding { inlet, room, shapes: &model.shapes, exchange: traffic.exchanges + 1 };
            new.extend(feeding.add_due(passage, &mut crowd));

            let next = inlet.grain(passage.count, &model.shapes);
            if (inlet.has_rate() || passage.count == 0)
                && passage.is_due(inlet, next.mass, GRACE * (time - traffic.last_time))
                && !traffic.blocked.contains(&index)
            {
                traffic.blocked.push(index);
            }
        }
        new
    }
}

/// One inlet at one exchange.
struct Feeding<'a> {
    inlet: &'a Inlet,
    room: Room<'a>,
    shapes: &'a [Shape],
    exchange: u64,
}

impl Feeding<'_> {
    /// The grains that are due, each with its number, and not yet placed.
    fn due(&self, passage: &Passage) -> impl Iterator<Item = (u64, InitialGrain)> {
        let mut passage = passage.clone();
        std::iter::from_fn(move || {
            let (number, orientation) = (passage.count, self.inlet.orientation.unwrap_or_default());
            let initial = InitialGrain { orientation, ..self.inlet.grain(number, self.shapes) };
            let is_due = passage.is_due(self.inlet, initial.mass, 0.0);
            passage.add(initial.mass);
            is_due.then_some((number, initial))
        })
    }

    fn place(
        &self,
        (number, initial): &(u64, InitialGrain),
        attempts: usize,
        crowd: &mut Crowd<'_>,
    ) -> Option<InitialGrain> {
        crowd.place(initial, &self.room, attempts, &mut self.inlet.random(*number, self.exchange))
    }

    /// All that is due, placed from the largest down and with more care, if there is room for all of it.
    fn place_by_size(&self, passage: &Passage, crowd: &mut Crowd<'_>) -> Option<Vec<InitialGrain>> {
        let mut left = MOST_SOLID * self.inlet.region.volume();
        let fitting = self.due(passage).map(|grain| {
            left -= ball_volume(grain.1.equivalent_radius, self.inlet.region.hull.is_planar());
            (left > 0.0).then_some(grain)
        });
        let mut due: Vec<_> = fitting.collect::<Option<_>>()?;
        due.sort_by(|a, b| b.1.radius.total_cmp(&a.1.radius));
        for grain in &mut due {
            grain.1 = self.place(grain, CAREFUL_ATTEMPTS, crowd)?;
        }
        due.sort_by_key(|grain| grain.0);
        Some(due.into_iter().map(|grain| grain.1).collect())
    }

    /// Adds the grains that are due in their order, up to the first that finds no room.
    fn add_due(&self, passage: &mut Passage, crowd: &mut Crowd<'_>) -> Vec<InitialGrain> {
        let mut before = crowd.clone();
        let mut placed: Vec<_> = self.due(passage).map_while(|grain| self.place(&grain, ATTEMPTS, crowd)).collect();
        // The fine grains may have left no gap for a coarse one that came after them.
        if self.inlet.has_rate()
            && self.due(passage).nth(placed.len()).is_some()
            && let Some(all) = self.place_by_size(passage, &mut before)
        {
            (placed, *crowd) = (all, before);
        }
        placed.iter().for_each(|initial| passage.add(initial.mass));
        placed
    }
}
