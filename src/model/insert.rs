//! Places grains one at a time, each where it touches nothing.
//!
//! For shaped grains this gets denser than their bounding spheres could, because the exact shapes may interlock.

use std::collections::HashMap;

use glam::{DAffine3, DQuat};

use super::clash::{clashes_with_surface, grains_clash};
use super::fill::{Fill, Random};
use super::{Builder, Seed, Shape, Wall};
use crate::Result;
use crate::shape::{Grid, Periods, Solid, Surface};

/// The places that are tried for one grain before a region that is to be filled counts as full.
const ATTEMPTS: usize = 20_000;

/// The grains that are in place, in cells as wide as the widest pair.
pub(crate) struct Crowd<'a> {
    shapes: &'a [Shape],
    periods: &'a Periods,
    grid: Grid<'a>,
    members: HashMap<[i64; 3], Vec<Seed>>,
}

/// Where a grain may go.
pub(crate) struct Room<'a> {
    pub region: &'a Solid,
    /// The surfaces that it must stay clear of, each with the map from where it is to where the scene gives it.
    pub bounds: Vec<(Surface, DAffine3)>,
    pub turns_grains: bool,
}

impl<'a> Crowd<'a> {
    pub(crate) fn new(widest_pair: f64, shapes: &'a [Shape], periods: &'a Periods) -> Self {
        Self { shapes, periods, grid: Grid::new(widest_pair, periods), members: HashMap::new() }
    }

    pub(crate) fn add(&mut self, seed: Seed) {
        self.members.entry(self.grid.cell_of(seed.position).into()).or_default().push(seed);
    }

    fn has_room_for(&self, seed: &Seed) -> bool {
        let around = self.grid.around(self.grid.cell_of(seed.position));
        let distance = |other: &Seed| self.periods.shortest(other.position - seed.position).length();
        let near = around.iter().filter_map(|cell| self.members.get(cell)).flatten();
        let mut near: Vec<_> = near.filter(|other| distance(other) < other.radius + seed.radius).collect();
        // The nearest are the likeliest to be in the way.
        near.sort_by_cached_key(|other| distance(other).to_bits());
        !near.iter().any(|other| grains_clash(seed, other, self.shapes, self.periods, 1.0))
    }

    /// Adds the grain at the first of some random places that is free, and returns it as it is there.
    pub(crate) fn place(&mut self, seed: &Seed, room: &Room<'_>, attempts: usize, random: &mut Random) -> Option<Seed> {
        let is_planar = self.shapes[seed.shape].form.is_planar;
        let mut tried = (0..attempts).map(|_| Seed {
            position: random.point_in(room.region),
            orientation: if room.turns_grains { random.orientation_in(is_planar) } else { seed.orientation },
            ..seed.clone()
        });
        let is_clear = |seed: &Seed| {
            !room.bounds.iter().any(|(surface, back)| {
                let (position, orientation) =
                    (back.transform_point3(seed.position), DQuat::from_mat3(&back.matrix3) * seed.orientation);
                clashes_with_surface(&Seed { position, orientation, ..seed.clone() }, self.shapes, surface, 1.0)
            })
        };
        let found = tried.find(|seed| is_clear(seed) && self.has_room_for(seed))?;
        let found = Seed { position: self.periods.wrap(found.position), ..found };
        self.add(found.clone());
        Some(found)
    }
}

impl Builder<'_> {
    pub(super) fn insert(&self, seeds: &mut [Seed], fills: &[Fill], walls: &[Wall], periods: &Periods) -> Result<()> {
        let mut crowd =
            Crowd::new(2.0 * seeds.iter().map(|seed| seed.radius).fold(0.0, f64::max), &self.shapes, periods);
        let fill_of = |grain: usize| fills.iter().position(|fill| fill.grains.contains(&grain));
        let (mut waiting, placed): (Vec<_>, Vec<_>) = (0..seeds.len()).partition(|grain| fill_of(*grain).is_some());
        placed.into_iter().for_each(|grain| crowd.add(seeds[grain].clone()));
        // Small grains find room between large ones, but not the other way round.
        waiting.sort_by(|a, b| seeds[*b].radius.total_cmp(&seeds[*a].radius));

        let rooms = fills.iter().map(|fill| Room {
            region: &fill.region,
            bounds: fill.bounds(walls, periods).into_iter().map(|it| (it, DAffine3::IDENTITY)).collect(),
            turns_grains: fill.turns_grains,
        });
        let (rooms, mut random): (Vec<_>, _) =
            (rooms.collect(), Random::new(self.spec.seed.unwrap_or(1), self.spec.grains.len()));
        for (grain, fill) in waiting.into_iter().filter_map(|grain| Some((grain, fill_of(grain)?))) {
            seeds[grain] = crowd
                .place(&seeds[grain], &rooms[fill], ATTEMPTS, &mut random)
                .ok_or_else(|| self.overfull(&fills[fill]))?;
        }
        Ok(())
    }
}
