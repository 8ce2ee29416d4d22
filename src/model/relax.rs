//! Moves scattered grains apart until none overlaps another, a wall or the edge of its region.
//!
//! This is geometry, not dynamics: gradient descent with momentum on the squared overlaps. It reaches porosities
//! close to jamming in a few hundred rounds, where placing grains one by one stalls near 0.62.

use glam::DVec3;

use super::fill::Fill;
use super::{Builder, Seed, Wall};
use crate::Result;
use crate::shape::{Periods, Surface, near_pairs};

/// Grains are pushed as if they were this much larger, so that true overlaps vanish in finitely many rounds.
const INFLATION: f64 = 1.003;
const MOMENTUM: f64 = 0.95;
/// The packing is jammed when this many rounds have not taken a fifth off the overlaps.
const PATIENCE: usize = 150;

struct Packing<'a> {
    spheres: Vec<(DVec3, f64)>,
    /// The fill that each grain belongs to. Other grains stay where they are.
    fill_of: Vec<Option<usize>>,
    /// For each fill, the surfaces that bound it.
    bounds: Vec<Vec<Surface>>,
    periods: &'a Periods,
    margin: f64,
    listed_at: Vec<DVec3>,
    pairs: Vec<(usize, usize)>,
    near_bounds: Vec<(usize, usize, usize)>,
}

/// The push on each grain, and the number of overlaps that it comes from.
struct Pushes {
    on: Vec<(DVec3, f64)>,
    energy: f64,
    /// The deepest true overlap, and a filled grain that takes part in it.
    worst: (f64, usize),
}

impl Packing<'_> {
    fn list(&mut self) {
        self.listed_at = self.spheres.iter().map(|sphere| sphere.0).collect();
        let inflated: Vec<_> = self.spheres.iter().map(|(centre, radius)| (*centre, INFLATION * radius)).collect();
        self.pairs.clear();
        near_pairs(&inflated, self.margin, self.periods, |a, b| {
            match (self.fill_of[a], self.fill_of[b]) {
                (Some(_), _) => self.pairs.push((a, b)),
                (None, Some(_)) => self.pairs.push((b, a)),
                (None, None) => {}
            }
            true
        });
        self.near_bounds.clear();
        for (grain, (centre, radius)) in inflated.into_iter().enumerate() {
            let Some(fill) = self.fill_of[grain] else { continue };
            let near = self.bounds[fill]
                .iter()
                .enumerate()
                .filter(|it| it.1.distance_within(centre, radius + self.margin).is_some());
            self.near_bounds.extend(near.map(|(surface, _)| (grain, fill, surface)));
        }
    }

    fn pushes(&self) -> Pushes {
        let mut pushes = Pushes { on: vec![(DVec3::ZERO, 0.0); self.spheres.len()], energy: 0.0, worst: (0.0, 0) };
        let mut push = |grain: usize, other: Option<usize>, touching: f64, distance: f64, direction: DVec3| {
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
        };
        for &(a, b) in &self.pairs {
            let apart = self.periods.shortest(self.spheres[a].0 - self.spheres[b].0);
            let touching = self.spheres[a].1 + self.spheres[b].1;
            if apart.length_squared() < (INFLATION * touching).powi(2) {
                push(a, Some(b), touching, apart.length(), apart.normalize_or(DVec3::X));
            }
        }
        for &(grain, fill, surface) in &self.near_bounds {
            let (distance, direction) = self.bounds[fill][surface].distance(self.spheres[grain].0);
            push(grain, None, self.spheres[grain].1, distance, direction);
        }
        pushes
    }

    /// Returns a grain that is left overlapping, if the packing jams.
    fn relax(&mut self) -> Option<usize> {
        let mut drift = vec![DVec3::ZERO; self.spheres.len()];
        let mut earlier_energy = f64::INFINITY;
        self.list();
        for round in 1.. {
            let pushes = self.pushes();
            if pushes.worst.0 == 0.0 {
                break;
            }
            if round % PATIENCE == 0 && pushes.energy > 0.8 * std::mem::replace(&mut earlier_energy, pushes.energy) {
                return Some(pushes.worst.1);
            }
            let mut furthest: f64 = 0.0;
            for (grain, (push, overlaps)) in pushes.on.into_iter().enumerate().filter(|it| self.fill_of[it.0].is_some())
            {
                // Momentum would only scatter the deep overlaps of the first rounds, or a grain that is free.
                let kept = if overlaps == 0.0 { 0.5 } else { MOMENTUM.min(round as f64 / (round as f64 + 8.0)) };
                drift[grain] = kept * drift[grain] + push * 2.0 / overlaps.max(5.0);
                self.spheres[grain].0 = self.periods.wrap(self.spheres[grain].0 + drift[grain]);
                furthest = furthest.max(self.periods.shortest(self.spheres[grain].0 - self.listed_at[grain]).length());
            }
            if 2.0 * furthest > self.margin {
                self.list();
            }
        }
        None
    }
}

impl Builder<'_> {
    /// All fills are relaxed together, so that several can share a region.
    pub(super) fn separate(&self, seeds: &mut [Seed], fills: &[Fill], walls: &[Wall], periods: &Periods) -> Result<()> {
        let radii: Vec<f64> = fills.iter().flat_map(|fill| &seeds[fill.grains.clone()]).map(|it| it.radius).collect();
        if radii.is_empty() {
            return Ok(());
        }
        let mut packing = Packing {
            spheres: seeds.iter().map(|seed| (seed.position, seed.radius)).collect(),
            fill_of: (0..seeds.len()).map(|grain| fills.iter().position(|it| it.grains.contains(&grain))).collect(),
            bounds: fills.iter().map(|fill| fill.bounds(walls, periods)).collect(),
            margin: radii.iter().sum::<f64>() / radii.len() as f64,
            listed_at: Vec::new(),
            pairs: Vec::new(),
            near_bounds: Vec::new(),
            periods,
        };
        if let Some(fill) = packing.relax().and_then(|grain| packing.fill_of[grain]) {
            return Err(self.overfull(&fills[fill]));
        }
        std::iter::zip(seeds, packing.spheres).for_each(|(seed, sphere)| seed.position = sphere.0);
        Ok(())
    }
}
