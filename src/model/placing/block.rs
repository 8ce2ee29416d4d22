//! One thread's share of a round of relaxing: it sums the pushes on some neighbouring grains, and proposes their moves.
//!
//! A pair that lies in two blocks is listed in both, so a block writes only to its own grains. Each grain's pushes are
//! summed in the order of the search for pairs, however the grains are divided into blocks.

use glam::DVec3;

use super::barrier::Barrier;
use super::clash::distance_from_grain;
use crate::model::{InitialGrain, Room, Shape};
use crate::shape::{Pair, Periods};

/// Grains are pushed as if they were this much larger, so that true overlaps vanish in finitely many rounds.
pub(super) const INFLATION: f64 = 1.003;
const MOMENTUM: f64 = 0.95;
/// Listed pairs are sifted for overlaps this many at a time, which stay in the nearest cache.
const SIEVE: usize = 256;

/// A centre and a radius.
pub(super) type Sphere = (DVec3, f64);

#[derive(Clone, Copy)]
pub(super) enum Role {
    /// Within this room.
    Moves(u32),
    StillSphere,
    /// It counts with its true shape.
    StillShape,
}

/// What does not change while grains are relaxed. A grain's *place* is its index here and among the spheres.
pub(super) struct Setting<'a> {
    pub roles: Vec<Role>,
    /// The index among `initial_grains` of the grain at each place.
    pub grains: Vec<u32>,
    pub initial_grains: &'a [InitialGrain],
    pub rooms: &'a [Room<'a>],
    pub shapes: &'a [Shape],
    pub periods: &'a Periods,
    /// What is nearer than this is listed.
    pub margin: f64,
}

impl<'a> Setting<'a> {
    pub(super) fn room_at(&self, place: usize) -> Option<&'a Room<'a>> {
        let Role::Moves(room) = self.roles[place] else { return None };
        Some(&self.rooms[room as usize])
    }

    fn distance_from(&self, still: u32, point: DVec3) -> (f64, DVec3) {
        let initial = &self.initial_grains[self.grains[still as usize] as usize];
        distance_from_grain(initial, self.shapes, self.periods.image_near(point, initial.position))
    }
}

/// The overlaps of some grains, taken together.
#[derive(Clone, Copy, Default)]
pub(super) struct Overlaps {
    /// The sum of their squares, with the grains inflated.
    pub energy: f64,
    /// The deepest true one, and the room of a grain that takes part in it.
    pub deepest: f64,
    pub room: usize,
}

impl Overlaps {
    pub(super) fn join(self, other: Self) -> Self {
        Self { energy: self.energy + other.energy, ..if other.deepest > self.deepest { other } else { self } }
    }
}

/// A grain that may move, and something that it may overlap.
struct Meeting {
    place: usize,
    /// If that is a sphere.
    other: Option<usize>,
    /// The distance at which they touch, the present one, and the direction in which it grows.
    touching: f64,
    distance: f64,
    direction: DVec3,
}

pub(super) struct Block<'a> {
    /// The place of its first grain.
    first: usize,
    drifts: Vec<DVec3>,
    listed_at: Vec<DVec3>,
    /// The first of each pair may move.
    pairs: Vec<Pair>,
    /// The second of each of these is a shaped grain that stays.
    shaped_pairs: Vec<Pair>,
    near_barriers: Vec<(usize, &'a Barrier)>,
}

impl<'a> Block<'a> {
    pub(super) fn at_rest(first: usize, length: usize) -> Self {
        let (listed_at, pairs, shaped_pairs, near_barriers) = Default::default();
        Self { first, drifts: vec![DVec3::ZERO; length], listed_at, pairs, shaped_pairs, near_barriers }
    }

    /// A grain's index in this block. All grains of other blocks share the one after the last.
    fn slot(&self, place: usize) -> usize {
        place.wrapping_sub(self.first).min(self.drifts.len())
    }

    /// Lists what its grains are near, given the pairs of bounding spheres that they are in.
    pub(super) fn list(&mut self, setting: &Setting<'a>, spheres: &[Sphere], near: &[Vec<Pair>]) {
        let reach = |radius: f64| INFLATION * radius + setting.margin;
        self.pairs.clear();
        self.shaped_pairs.clear();
        for &[a, b] in near.iter().flatten() {
            let [a, b] = match [a, b].map(|place| setting.roles[place as usize]) {
                [Role::Moves(_), _] => [a, b],
                [_, Role::Moves(_)] => [b, a],
                _ => continue,
            };
            if !matches!(setting.roles[b as usize], Role::StillShape) {
                self.pairs.push([a, b]);
            } else if self.slot(a as usize) < self.drifts.len() {
                let (centre, radius) = spheres[a as usize];
                self.shaped_pairs.extend((setting.distance_from(b, centre).0 < reach(radius)).then_some([a, b]));
            }
        }
        self.listed_at.clear();
        self.near_barriers.clear();
        for (place, &(centre, radius)) in (self.first..).zip(&spheres[self.first..][..self.drifts.len()]) {
            self.listed_at.push(centre);
            let Some(room) = setting.room_at(place) else { continue };
            let near = room.barriers().filter(|barrier| barrier.distance_within(centre, reach(radius)).is_some());
            near.for_each(|barrier| self.near_barriers.push((place, barrier)));
        }
    }

    fn visit_meetings(&self, setting: &Setting<'_>, spheres: &[Sphere], mut found: impl FnMut(Meeting)) {
        let shortest = setting.periods.shortener();
        let measure = |pair: Pair| {
            let (a, b) = (spheres[pair[0] as usize], spheres[pair[1] as usize]);
            (shortest(a.0 - b.0), a.1 + b.1)
        };
        let mut overlapping = [[0; 2]; SIEVE];
        for pairs in self.pairs.chunks(SIEVE) {
            // Each is written and only then counted, since a branch could not be predicted.
            let mut count = 0;
            for &pair in pairs {
                let (apart, touching) = measure(pair);
                overlapping[count] = pair;
                count += usize::from(apart.length_squared() < (INFLATION * touching).powi(2));
            }
            for &[a, b] in &overlapping[..count] {
                let (apart, touching) = measure([a, b]);
                let (distance, direction) = (apart.length(), apart.normalize_or(DVec3::X));
                found(Meeting { place: a as usize, other: Some(b as usize), touching, distance, direction });
            }
        }
        for &[place, still] in &self.shaped_pairs {
            let (centre, touching) = spheres[place as usize];
            let (distance, direction) = setting.distance_from(still, centre);
            found(Meeting { place: place as usize, other: None, touching, distance, direction });
        }
        for &(place, barrier) in &self.near_barriers {
            let (centre, touching) = spheres[place];
            if let Some((distance, direction)) = barrier.distance_within(centre, INFLATION * touching) {
                found(Meeting { place, other: None, touching, distance, direction });
            }
        }
    }

    /// The push on each grain, with the number of overlaps that it comes from. A pair counts among the overlaps of its
    /// first grain's block.
    fn pushes(&self, setting: &Setting<'_>, spheres: &[Sphere]) -> (Vec<(DVec3, f64)>, Overlaps) {
        let length = self.drifts.len();
        let (mut pushes, mut overlaps) = (vec![(DVec3::ZERO, 0.0); length + 1], Overlaps::default());
        self.visit_meetings(
            setting,
            spheres,
            #[inline(always)]
            |Meeting { place, other, touching, distance, direction }| {
                let overlap = INFLATION * touching - distance;
                if overlap > 0.0 {
                    let mut add =
                        |slot: usize, push: DVec3| pushes[slot] = (pushes[slot].0 + push, pushes[slot].1 + 1.0);
                    add(self.slot(place), overlap * direction);
                    if let Some(other) = other {
                        add(self.slot(other), -overlap * direction);
                    }
                    overlaps.energy += if self.slot(place) < length { overlap * overlap } else { 0.0 };
                    if touching - distance > overlaps.deepest
                        && let Role::Moves(room) = setting.roles[place]
                    {
                        (overlaps.deepest, overlaps.room) = (touching - distance, room as usize);
                    }
                }
            },
        );
        (pushes, overlaps)
    }

    /// Writes its spheres as they are after this round. Returns their overlaps before it, and how far one will then be
    /// from where it was listed.
    pub(super) fn propose_moves(
        &mut self,
        setting: &Setting<'_>,
        spheres: &[Sphere],
        round: usize,
        proposed: &mut [Sphere],
    ) -> (Overlaps, f64) {
        let (pushes, overlaps) = self.pushes(setting, spheres);
        // Momentum would only scatter the deep overlaps of the first rounds, or a grain that is free.
        let momentum = MOMENTUM.min(round as f64 / (round as f64 + 8.0));
        let (shortest, mut furthest_squared) = (setting.periods.shortener(), 0.0_f64);
        proposed.copy_from_slice(&spheres[self.first..][..self.drifts.len()]);
        for (slot, (sphere, drift)) in proposed.iter_mut().zip(&mut self.drifts).enumerate() {
            let Some(room) = setting.room_at(self.first + slot) else { continue };
            let (push, count) = pushes[slot];
            *drift = if count == 0.0 { 0.5 } else { momentum } * *drift + push * 2.0 / count.max(5.0);
            let moved = setting.periods.wrap(sphere.0 + *drift);
            if room.is_trespass(moved, *drift) {
                *drift = DVec3::ZERO;
                continue;
            }
            sphere.0 = moved;
            furthest_squared = furthest_squared.max(shortest(moved - self.listed_at[slot]).length_squared());
        }
        (overlaps, furthest_squared.sqrt())
    }

    /// The deepest overlap of each grain that may move, as a share of its radius.
    pub(super) fn depths(&self, setting: &Setting<'_>, spheres: &[Sphere]) -> Vec<f64> {
        let mut depths = vec![0.0_f64; self.drifts.len()];
        self.visit_meetings(setting, spheres, |meeting| {
            for place in meeting.other.into_iter().chain([meeting.place]) {
                if let (Some(depth), Role::Moves(_)) = (depths.get_mut(self.slot(place)), setting.roles[place]) {
                    *depth = depth.max((meeting.touching - meeting.distance) / spheres[place].1);
                }
            }
        });
        depths
    }
}
