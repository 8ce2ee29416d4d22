//! Fills regions with shaped grains one at a time, each where it touches nothing.
//!
//! This gets denser than their bounding spheres could, because the exact shapes may interlock.

use std::collections::HashMap;

use super::clash::{clashes_with_surface, grains_clash};
use super::fill::{Fill, Random};
use super::{Builder, Seed, Wall};
use crate::Result;
use crate::shape::{Grid, Periods, Surface};

/// The places that are tried for one grain before its region counts as full.
const ATTEMPTS: usize = 20_000;

/// The grains that are in place, in cells as wide as the widest pair.
struct Cells<'a> {
    grid: Grid<'a>,
    members: HashMap<[i64; 3], Vec<usize>>,
}

impl Cells<'_> {
    fn add(&mut self, index: usize, seed: &Seed) {
        self.members.entry(self.grid.cell_of(seed.position).into()).or_default().push(index);
    }
}

impl Builder<'_> {
    pub(super) fn insert(&self, seeds: &mut [Seed], fills: &[Fill], walls: &[Wall], periods: &Periods) -> Result<()> {
        let widest = 2.0 * seeds.iter().map(|seed| seed.radius).fold(0.0, f64::max);
        let mut cells = Cells { grid: Grid::new(widest, periods), members: HashMap::new() };
        let fill_of = |grain: usize| fills.iter().position(|fill| fill.grains.contains(&grain));
        let (mut waiting, placed): (Vec<_>, Vec<_>) = (0..seeds.len()).partition(|grain| fill_of(*grain).is_some());
        placed.into_iter().for_each(|grain| cells.add(grain, &seeds[grain]));
        // Small grains find room between large ones, but not the other way round.
        waiting.sort_by(|a, b| seeds[*b].radius.total_cmp(&seeds[*a].radius));
        let bounds: Vec<Vec<Surface>> = fills.iter().map(|fill| fill.bounds(walls, periods)).collect();
        let mut random = Random::new(self.spec.seed.unwrap_or(1), self.spec.grains.len());

        for (grain, fill) in waiting.into_iter().filter_map(|grain| Some((grain, fill_of(grain)?))) {
            let fits = |seed: &Seed| {
                let around = cells.grid.around(cells.grid.cell_of(seed.position));
                let mut near: Vec<_> = around.iter().filter_map(|cell| cells.members.get(cell)).flatten().collect();
                // The nearest are the likeliest to be in the way.
                near.sort_by_cached_key(|it| periods.shortest(seeds[**it].position - seed.position).length().to_bits());
                !near.iter().any(|other| grains_clash(seed, &seeds[**other], &self.shapes, periods, 1.0))
            };
            let is_within =
                |seed: &Seed| !bounds[fill].iter().any(|it| clashes_with_surface(seed, &self.shapes, it, 1.0));
            let attempts = (0..ATTEMPTS).map(|_| Seed {
                position: periods.wrap(random.point_in(&fills[fill].region)),
                orientation: if fills[fill].turns_grains {
                    random.orientation_in(self.is_planar)
                } else {
                    seeds[grain].orientation
                },
                ..seeds[grain].clone()
            });
            let found = attempts.into_iter().find(|seed| is_within(seed) && fits(seed));
            seeds[grain] = found.ok_or_else(|| self.overfull(&fills[fill]))?;
            cells.add(grain, &seeds[grain]);
        }
        Ok(())
    }
}
