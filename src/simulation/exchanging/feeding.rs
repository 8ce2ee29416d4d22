//! Finds room for the grains that an inlet owes.

use super::traffic::Passage;
use crate::model::{Crowd, InitialGrain, Inlet, Room, Shape};
use crate::shape::ball_volume;

/// The places that are tried for a grain before its inlet counts as full, until the next exchange.
const ATTEMPTS: usize = 300;
/// The same when its rate is at stake. That is not tried for grains that would take more than this share of its region.
const CAREFUL_ATTEMPTS: usize = 5000;
const MOST_SOLID: f64 = 0.5;

/// One inlet at one exchange.
pub(super) struct Feeding<'a> {
    pub inlet: &'a Inlet,
    pub room: Room<'a>,
    pub shapes: &'a [Shape],
    pub exchange: u64,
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
    pub(super) fn add_due(&self, passage: &mut Passage, crowd: &mut Crowd<'_>) -> Vec<InitialGrain> {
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
