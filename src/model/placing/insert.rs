//! Places grains one at a time, each where it touches nothing.
//!
//! For shaped grains this gets denser than their bounding spheres could, because the exact shapes may interlock.

use std::collections::HashMap;

use super::clash::grains_clash;
use crate::model::{Builder, InitialGrain, Random, Room, Shape};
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
    members: HashMap<[i64; 3], Vec<InitialGrain>>,
    giants: Vec<InitialGrain>,
}

impl<'a> Crowd<'a> {
    /// No grain that is yet to be placed may be larger than `radius`.
    pub(crate) fn new(
        initial_grains: Vec<InitialGrain>,
        radius: f64,
        shapes: &'a [Shape],
        periods: &'a Periods,
    ) -> Self {
        let mut larger: Vec<_> =
            initial_grains.iter().map(|initial| initial.radius).filter(|it| *it > radius).collect();
        larger.sort_unstable_by(|a, b| b.total_cmp(a));
        let radius = larger.get(MOST_GIANTS).copied().unwrap_or(radius);
        let (giants, others): (Vec<_>, _) = initial_grains.into_iter().partition(|initial| initial.radius > radius);
        let mut crowd =
            Self { shapes, periods, grid: Grid::new(2.0 * radius, periods), members: HashMap::new(), giants };
        others.into_iter().for_each(|initial| crowd.add(initial));
        crowd
    }

    fn add(&mut self, initial: InitialGrain) {
        self.members.entry(self.grid.cell_of(initial.position).into()).or_default().push(initial);
    }

    fn has_room_for(&self, initial: &InitialGrain) -> bool {
        let around = self.grid.around(self.grid.cell_of(initial.position));
        let distance = |other: &InitialGrain| self.periods.shortest(other.position - initial.position).length();
        let near = around.iter().filter_map(|cell| self.members.get(cell)).flatten().chain(&self.giants);
        let mut near: Vec<_> = near.filter(|other| distance(other) < other.radius + initial.radius).collect();
        // The nearest are the likeliest to be in the way.
        near.sort_by_cached_key(|other| distance(other).to_bits());
        !near.iter().any(|other| grains_clash(initial, other, self.shapes, self.periods, 1.0))
    }

    /// Adds the grain at the first of some random places that is free, and returns it as it is there.
    pub(crate) fn place(
        &mut self,
        initial: &InitialGrain,
        room: &Room<'_>,
        attempts: usize,
        random: &mut Random,
    ) -> Option<InitialGrain> {
        let is_planar = self.shapes[initial.shape].form.is_planar;
        let mut tried = (0..attempts).map(|_| InitialGrain {
            position: random.point_in(room.region),
            orientation: if room.turns_grains { random.orientation_in(is_planar) } else { initial.orientation },
            ..initial.clone()
        });
        let found = tried.find(|initial| room.holds(initial, self.shapes) && self.has_room_for(initial))?;
        let found = InitialGrain { position: self.periods.wrap(found.position), ..found };
        self.add(found.clone());
        Some(found)
    }
}

impl Builder<'_> {
    /// Places the grains that wait for a room and are not smaller than `radius`. Fails with the room that is full.
    pub(crate) fn insert(
        &self,
        initial_grains: &mut [InitialGrain],
        waiting: &mut [Option<usize>],
        radius: f64,
        rooms: &[Room<'_>],
    ) -> Result<(), usize> {
        let placed = initial_grains.iter().zip(&*waiting).filter(|it| it.1.is_none()).map(|it| it.0.clone()).collect();
        let chosen = (0..initial_grains.len()).filter(|grain| initial_grains[*grain].radius >= radius);
        let mut chosen: Vec<_> = chosen.filter_map(|grain| Some((grain, waiting[grain].take()?))).collect();
        // Small grains find room between large ones, but not the other way round.
        chosen.sort_by(|a, b| initial_grains[b.0].radius.total_cmp(&initial_grains[a.0].radius));

        let largest = chosen.first().map_or(radius, |first| initial_grains[first.0].radius);
        let mut crowd = Crowd::new(placed, largest, &self.shapes, &self.periods);
        let mut random = Random::new(self.spec.seed.unwrap_or(1), self.spec.grains.len());
        for (grain, room) in chosen {
            initial_grains[grain] =
                crowd.place(&initial_grains[grain], &rooms[room], ATTEMPTS, &mut random).ok_or(room)?;
        }
        Ok(())
    }
}
