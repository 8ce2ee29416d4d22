//! Moves scattered grains apart until none overlaps another, a wall or the edge of its region.
//!
//! This is geometry, not dynamics: gradient descent with momentum on the squared overlaps. It reaches porosities
//! close to jamming in a few hundred rounds, where placing grains one by one stalls near 0.62.
//!
//! A grain can be caught where it does not fit, as in the wedge below a ramp. Such grains are given new places.

use glam::DVec3;

use super::barrier::Barrier;
use super::clash::distance_from_grain;
use crate::model::{Builder, InitialGrain, Random, Room, Shape};
use crate::shape::{Periods, near_pairs};

/// Grains are pushed as if they were this much larger, so that true overlaps vanish in finitely many rounds.
const INFLATION: f64 = 1.003;
const MOMENTUM: f64 = 0.95;
/// The packing is jammed when this many rounds have not taken it below this share of its squared overlaps.
const PATIENCE: usize = 150;
const PROGRESS: f64 = 0.8;
/// In a jam, the grains count as caught whose overlaps are this share of the deepest.
const CAUGHT: f64 = 0.5;
/// New places may fail to help this many times, while most grains are free.
const SETBACKS: usize = 6;
/// The places that are tried for a grain that is caught.
const ATTEMPTS: usize = 2000;

struct Packing<'a> {
    spheres: Vec<(DVec3, f64)>,
    /// The room of each grain that may move. The others stay where they are, and count with their true shapes.
    room_of: &'a [Option<usize>],
    rooms: &'a [Room<'a>],
    initial_grains: &'a [InitialGrain],
    shapes: &'a [Shape],
    periods: &'a Periods,
    margin: f64,
    listed_at: Vec<DVec3>,
    pairs: Vec<(usize, usize)>,
    /// The second of each of these is a shaped grain that stays.
    shaped_pairs: Vec<(usize, usize)>,
    near_barriers: Vec<(usize, &'a Barrier)>,
}

/// The push on each grain, and the number of overlaps that it comes from.
struct Pushes {
    on: Vec<(DVec3, f64)>,
    energy: f64,
    /// The deepest true overlap, and a grain that may move and takes part in it.
    worst: (f64, usize),
}

impl Packing<'_> {
    fn is_shaped_and_still(&self, grain: usize) -> bool {
        self.room_of[grain].is_none() && !self.shapes[self.initial_grains[grain].shape].form.is_sphere
    }

    fn distance_from(&self, still: usize, point: DVec3) -> (f64, DVec3) {
        let initial = &self.initial_grains[still];
        distance_from_grain(initial, self.shapes, self.periods.image_near(point, initial.position))
    }

    fn list(&mut self) {
        self.listed_at = self.spheres.iter().map(|sphere| sphere.0).collect();
        let inflated: Vec<_> = self.spheres.iter().map(|(centre, radius)| (*centre, INFLATION * radius)).collect();
        let (mut pairs, mut shaped_pairs) = (std::mem::take(&mut self.pairs), Vec::new());
        pairs.clear();
        near_pairs(&inflated, self.margin, self.periods, |a, b| {
            let (a, b) = match (self.room_of[a], self.room_of[b]) {
                (Some(_), _) => (a, b),
                (None, Some(_)) => (b, a),
                (None, None) => return true,
            };
            if !self.is_shaped_and_still(b) {
                pairs.push((a, b));
            } else if self.distance_from(b, inflated[a].0).0 < inflated[a].1 + self.margin {
                shaped_pairs.push((a, b));
            }
            true
        });
        (self.pairs, self.shaped_pairs) = (pairs, shaped_pairs);
        self.near_barriers.clear();
        for (grain, (centre, radius)) in inflated.into_iter().enumerate() {
            let Some(room) = self.room_of[grain] else { continue };
            let near =
                self.rooms[room].barriers().filter(|it| it.distance_within(centre, radius + self.margin).is_some());
            self.near_barriers.extend(near.map(|barrier| (grain, barrier)));
        }
    }

    /// Calls `found` with each grain that may overlap something: the other sphere if that is one, the distance at which
    /// they touch, the present one, and the direction in which it grows.
    fn visit_overlaps(&self, mut found: impl FnMut(usize, Option<usize>, f64, f64, DVec3)) {
        for &(a, b) in &self.pairs {
            let apart = self.periods.shortest(self.spheres[a].0 - self.spheres[b].0);
            let touching = self.spheres[a].1 + self.spheres[b].1;
            if apart.length_squared() < (INFLATION * touching).powi(2) {
                found(a, Some(b), touching, apart.length(), apart.normalize_or(DVec3::X));
            }
        }
        for &(grain, still) in &self.shaped_pairs {
            let (distance, direction) = self.distance_from(still, self.spheres[grain].0);
            found(grain, None, self.spheres[grain].1, distance, direction);
        }
        for &(grain, barrier) in &self.near_barriers {
            let (centre, radius) = self.spheres[grain];
            if let Some((distance, direction)) = barrier.distance_within(centre, INFLATION * radius) {
                found(grain, None, radius, distance, direction);
            }
        }
    }

    fn pushes(&self) -> Pushes {
        let mut pushes = Pushes { on: vec![(DVec3::ZERO, 0.0); self.spheres.len()], energy: 0.0, worst: (0.0, 0) };
        self.visit_overlaps(|grain, other, touching, distance, direction| {
            let overlap = INFLATION * touching - distance;
            if overlap > 0.0 {
                for (grain, sign) in [(Some(grain), 1.0), (other, -1.0)] {
                    if let Some(on) = grain.map(|grain| &mut pushes.on[grain]) {
                        *on = (on.0 + sign * overlap * direction, on.1 + 1.0);
                    }
                }
                pushes.energy += overlap * overlap;
                if touching - distance > pushes.worst.0 {
                    pushes.worst = (touching - distance, grain);
                }
            }
        });
        pushes
    }

    /// Returns the last pushes, if the packing jams.
    fn relax(&mut self) -> Option<Pushes> {
        let mut drift = vec![DVec3::ZERO; self.spheres.len()];
        let mut earlier_energy = f64::INFINITY;
        self.list();
        for round in 1.. {
            let pushes = self.pushes();
            if pushes.worst.0 == 0.0 {
                break;
            }
            if round % PATIENCE == 0 {
                let is_easing = pushes.energy <= PROGRESS * std::mem::replace(&mut earlier_energy, pushes.energy);
                if !is_easing {
                    return Some(pushes);
                }
            }
            let mut furthest: f64 = 0.0;
            for (grain, (push, overlaps)) in pushes.on.into_iter().enumerate() {
                let Some(room) = self.room_of[grain] else { continue };
                // Momentum would only scatter the deep overlaps of the first rounds, or a grain that is free.
                let kept = if overlaps == 0.0 { 0.5 } else { MOMENTUM.min(round as f64 / (round as f64 + 8.0)) };
                drift[grain] = kept * drift[grain] + push * 2.0 / overlaps.max(5.0);
                let moved = self.periods.wrap(self.spheres[grain].0 + drift[grain]);
                if self.rooms[room].is_trespass(moved, drift[grain]) {
                    drift[grain] = DVec3::ZERO;
                    continue;
                }
                self.spheres[grain].0 = moved;
                furthest = furthest.max(self.periods.shortest(moved - self.listed_at[grain]).length());
            }
            if 2.0 * furthest > self.margin {
                self.list();
            }
        }
        None
    }

    /// The deepest overlap of each grain that may move, as a share of its radius.
    fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0_f64; self.spheres.len()];
        self.visit_overlaps(|grain, other, touching, distance, _| {
            for grain in other.into_iter().chain([grain]).filter(|it| self.room_of[*it].is_some()) {
                depths[grain] = depths[grain].max((touching - distance) / self.spheres[grain].1);
            }
        });
        depths
    }

    /// Moves the grains that are caught to places that are clear of the walls, and tells whether there were such.
    fn free(&mut self, depths: &[f64], random: &mut Random) -> bool {
        let deepest = depths.iter().copied().fold(0.0, f64::max);
        (0..depths.len()).filter(|grain| depths[*grain] >= CAUGHT * deepest).all(|grain| {
            let Some(room) = self.room_of[grain].map(|room| &self.rooms[room]) else { return true };
            let radius = self.spheres[grain].1;
            let is_clear = |point: &DVec3| {
                room.barriers().all(|barrier| barrier.distance_within(*point, radius).is_none()) && room.admits(*point)
            };
            let place = (0..ATTEMPTS).map(|_| self.periods.wrap(random.point_in(room.region))).find(is_clear);
            place.map(|place| self.spheres[grain].0 = place).is_some()
        })
    }

    /// Relaxes, and frees what is caught, for as long as that helps. Fails with a grain that is left overlapping.
    fn solve(&mut self, random: &mut Random) -> Result<(), usize> {
        let (mut least_energy, mut setbacks) = (f64::INFINITY, 0);
        let mobile = self.room_of.iter().flatten().count();
        while let Some(jam) = self.relax() {
            let depths = self.depths();
            if jam.energy < PROGRESS * least_energy {
                least_energy = jam.energy;
            } else {
                let is_general = 2 * depths.iter().filter(|depth| **depth > 0.0).count() > mobile;
                setbacks += if is_general { SETBACKS } else { 1 };
            }
            if setbacks >= SETBACKS || !self.free(&depths, random) {
                return Err(jam.worst.1);
            }
        }
        Ok(())
    }
}

impl Builder<'_> {
    /// Parts the bounding spheres of the grains that wait for a room. Fails with the room in which they jam.
    pub(crate) fn separate(
        &self,
        initial_grains: &mut [InitialGrain],
        room_of: &[Option<usize>],
        rooms: &[Room<'_>],
    ) -> Result<(), usize> {
        let radii: Vec<f64> =
            initial_grains.iter().zip(room_of).filter(|it| it.1.is_some()).map(|it| it.0.radius).collect();
        if radii.is_empty() {
            return Ok(());
        }
        let mut packing = Packing {
            spheres: initial_grains.iter().map(|initial| (initial.position, initial.radius)).collect(),
            margin: radii.iter().sum::<f64>() / radii.len() as f64,
            shapes: &self.shapes,
            periods: &self.periods,
            listed_at: Vec::new(),
            pairs: Vec::new(),
            shaped_pairs: Vec::new(),
            near_barriers: Vec::new(),
            room_of,
            rooms,
            initial_grains,
        };
        let mut random = Random::new(self.spec.seed.unwrap_or(1), self.spec.grains.len() + 1);
        packing.solve(&mut random).map_err(|grain| room_of[grain].unwrap_or_default())?;
        let spheres = packing.spheres;
        std::iter::zip(initial_grains, spheres).for_each(|(initial, sphere)| initial.position = sphere.0);
        Ok(())
    }
}
