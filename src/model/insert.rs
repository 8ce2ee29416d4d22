//! Places grains one at a time, each where it touches nothing.
//!
//! For shaped grains this gets denser than their bounding spheres could, because the exact shapes may interlock.

use std::collections::HashMap;

use super::clash::grains_clash;
use super::{Builder, Random, Room, Seed, Shape};
use crate::shape::{Grid, Periods};

/// The places that are tried for one grain before a region that is to be filled counts as full.
const ATTEMPTS: usize = 20_000;
/// So many grains may be too large for the cells, so that a tool does not put all others into one.
const MOST_GIANTS: usize = 16;

/// The grains that are in place, in cells as wide as a pair.
#[derive(Clone)]
pub(crate) struct Crowd<'a> {
    shapes: &'a [Shape],
    periods: &'a Periods,
    grid: Grid<'a>,
    members: HashMap<[i64; 3], Vec<Seed>>,
    giants: Vec<Seed>,
}

impl<'a> Crowd<'a> {
    /// No grain that is yet to be placed may be larger than `radius`.
    pub(crate) fn new(seeds: Vec<Seed>, radius: f64, shapes: &'a [Shape], periods: &'a Periods) -> Self {
        let mut larger: Vec<_> = seeds.iter().map(|seed| seed.radius).filter(|it| *it > radius).collect();
        larger.sort_unstable_by(|a, b| b.total_cmp(a));
        let radius = larger.get(MOST_GIANTS).copied().unwrap_or(radius);
        let (giants, others): (Vec<_>, _) = seeds.into_iter().partition(|seed| seed.radius > radius);
        let mut crowd =
            Self { shapes, periods, grid: Grid::new(2.0 * radius, periods), members: HashMap::new(), giants };
        others.into_iter().for_each(|seed| crowd.add(seed));
        crowd
    }

    fn add(&mut self, seed: Seed) {
        self.members.entry(self.grid.cell_of(seed.position).into()).or_default().push(seed);
    }

    fn has_room_for(&self, seed: &Seed) -> bool {
        let around = self.grid.around(self.grid.cell_of(seed.position));
        let distance = |other: &Seed| self.periods.shortest(other.position - seed.position).length();
        let near = around.iter().filter_map(|cell| self.members.get(cell)).flatten().chain(&self.giants);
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
        let found = tried.find(|seed| room.holds(seed, self.shapes) && self.has_room_for(seed))?;
        let found = Seed { position: self.periods.wrap(found.position), ..found };
        self.add(found.clone());
        Some(found)
    }
}

impl Builder<'_> {
    /// Places the grains that wait for a room and are not smaller than `radius`. Fails with the room that is full.
    pub(super) fn insert(
        &self,
        seeds: &mut [Seed],
        waiting: &mut [Option<usize>],
        radius: f64,
        rooms: &[Room<'_>],
    ) -> Result<(), usize> {
        let placed = seeds.iter().zip(&*waiting).filter(|it| it.1.is_none()).map(|it| it.0.clone()).collect();
        let chosen = (0..seeds.len()).filter(|grain| seeds[*grain].radius >= radius);
        let mut chosen: Vec<_> = chosen.filter_map(|grain| Some((grain, waiting[grain].take()?))).collect();
        // Small grains find room between large ones, but not the other way round.
        chosen.sort_by(|a, b| seeds[b.0].radius.total_cmp(&seeds[a.0].radius));

        let largest = chosen.first().map_or(radius, |first| seeds[first.0].radius);
        let mut crowd = Crowd::new(placed, largest, &self.shapes, &self.periods);
        let mut random = Random::new(self.spec.seed.unwrap_or(1), self.spec.grains.len());
        for (grain, room) in chosen {
            seeds[grain] = crowd.place(&seeds[grain], &rooms[room], ATTEMPTS, &mut random).ok_or(room)?;
        }
        Ok(())
    }
}
