//! Places grains one at a time, each where it touches nothing.
//!
//! For shaped grains this gets denser than their bounding spheres could, because the exact shapes may interlock.

use std::collections::HashMap;

use glam::DVec3;
use rayon::prelude::*;

use super::clash::grains_clash;
use crate::model::{Builder, InitialGrain, Random, Room, Shape};
use crate::shape::{Cell, Grid, Periods};

/// The places that are tried for one grain before a region that is to be filled counts as full.
const ATTEMPTS: usize = 20_000;
/// So many grains may be too large for the cells, so that a tool does not put all others into one.
const MOST_GIANTS: usize = 16;

/// Up to so many grains draw their places from one stream, one after the other. Stored results rest on those places.
const MOST_IN_TURN: usize = 12_288;
/// More are placed in batches of so many, of which few then want the same gap.
const BATCH: usize = 512;

/// A grain's bounding sphere, and its index in the crowd.
#[derive(Clone, Copy)]
struct Member {
    centre: DVec3,
    radius: f64,
    index: usize,
}

/// The grains that are in place, in cells as wide as a pair.
#[derive(Clone)]
pub(crate) struct Crowd<'a> {
    shapes: &'a [Shape],
    periods: &'a Periods,
    grid: Grid<'a>,
    grains: Vec<InitialGrain>,
    members: HashMap<Cell, Vec<Member>>,
    /// Those of a radius beyond `widest`.
    giants: Vec<Member>,
    widest: f64,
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
        let widest = larger.get(MOST_GIANTS).copied().unwrap_or(radius);
        let (grains, members, giants) = Default::default();
        let mut crowd =
            Self { shapes, periods, grid: Grid::new(2.0 * widest, periods), grains, members, giants, widest };
        initial_grains.into_iter().for_each(|initial| crowd.add(initial));
        crowd
    }

    fn add(&mut self, initial: InitialGrain) {
        let member = Member { centre: initial.position, radius: initial.radius, index: self.grains.len() };
        match member.radius > self.widest {
            true => self.giants.push(member),
            false => self.members.entry(self.grid.cell_of(member.centre)).or_default().push(member),
        }
        self.grains.push(initial);
    }

    /// Whether the grain is clear of the members from the index `first` on.
    fn is_clear(&self, initial: &InitialGrain, first: usize) -> bool {
        let measure = |other: &Member| {
            let distance = self.periods.shortest(other.centre - initial.position).length();
            (other.index >= first && distance < other.radius + initial.radius).then_some((distance, other.index))
        };
        let mut near: Vec<_> = self.giants.iter().filter_map(measure).collect();
        self.grid.visit_around(self.grid.cell_of(initial.position), |cell| {
            near.extend(self.members.get(&cell).into_iter().flatten().filter_map(measure));
        });
        // The nearest are the likeliest to be in the way.
        near.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        !near.iter().any(|other| grains_clash(initial, &self.grains[other.1], self.shapes, self.periods, 1.0))
    }

    /// The grain at the first of some random places that is free.
    fn search(
        &self,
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
        let found = tried.find(|initial| room.holds(initial, self.shapes) && self.is_clear(initial, 0))?;
        Some(InitialGrain { position: self.periods.wrap(found.position), ..found })
    }

    /// Adds the grain at the first of some random places that is free, and returns it as it is there.
    pub(crate) fn place(
        &mut self,
        initial: &InitialGrain,
        room: &Room<'_>,
        attempts: usize,
        random: &mut Random,
    ) -> Option<InitialGrain> {
        self.search(initial, room, attempts, random).inspect(|found| self.add(found.clone()))
    }

    /// Places grains, each given with its room. All search at once, each in its own stream, and then take their places
    /// in turn. One that finds its place taken searches on. Fails with the room that is full.
    fn place_batch(
        &mut self,
        initial_grains: &mut [InitialGrain],
        batch: &[(usize, usize)],
        rooms: &[Room<'_>],
        random: &mut Random,
    ) -> Result<(), usize> {
        let streams: Vec<_> = batch.iter().map(|_| random.branch()).collect();
        let propose = |(&(grain, room), mut stream): (&(usize, usize), Random)| {
            Some((Some(self.search(&initial_grains[grain], &rooms[room], ATTEMPTS, &mut stream)?), stream))
        };
        let proposals: Option<Vec<_>> = batch.par_iter().zip(streams.clone()).map(propose).collect();
        // Which thread fails first is chance, so the first grain that fails is then found in turn.
        let proposals = proposals.unwrap_or_else(|| streams.into_iter().map(|stream| (None, stream)).collect());
        let first = self.grains.len();
        for (&(grain, room), (proposal, mut stream)) in batch.iter().zip(proposals) {
            let found = proposal.filter(|proposal| self.is_clear(proposal, first));
            let found = found.or_else(|| self.search(&initial_grains[grain], &rooms[room], ATTEMPTS, &mut stream));
            initial_grains[grain] = found.ok_or(room)?;
            self.add(initial_grains[grain].clone());
        }
        Ok(())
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
        if chosen.len() > MOST_IN_TURN {
            return chosen.chunks(BATCH).try_for_each(|it| crowd.place_batch(initial_grains, it, rooms, &mut random));
        }
        for (grain, room) in chosen {
            initial_grains[grain] =
                crowd.place(&initial_grains[grain], &rooms[room], ATTEMPTS, &mut random).ok_or(room)?;
        }
        Ok(())
    }
}
