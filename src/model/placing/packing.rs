//! The spheres that are being relaxed, stored so that neighbours lie together, and divided into blocks for the threads.
//!
//! Blocks and strips have fixed sizes and are joined in their order, so no result depends on the number of threads.

use std::ops::{ControlFlow, Range};

use glam::DVec3;
use rayon::prelude::*;

use super::block::{Block, INFLATION, Overlaps, Role, Setting, Sphere};
use crate::model::{InitialGrain, Room, Shape};
use crate::shape::{Ball, Pair, Periods, SizeClass, bounds, size_classes};

/// The grains of a block. They fit a core's cache, and few of their pairs reach into another block.
const BLOCK: usize = 4096;

pub(super) struct Packing<'a> {
    setting: Setting<'a>,
    /// The place of each grain.
    places: Vec<u32>,
    spheres: Vec<Sphere>,
    proposed: Vec<Sphere>,
    /// How far from where it was listed a proposed sphere is at most.
    furthest: f64,
    blocks: Vec<Block<'a>>,
}

/// The grains' indices along a Z-order curve. Few go further than their neighbours, so that order stays good.
fn spatial_order(initial_grains: &[InitialGrain]) -> Vec<u32> {
    const BITS: u32 = 21;
    let (low, high) = bounds(initial_grains.iter().map(|initial| initial.position));
    let scale = f64::from((1 << BITS) - 1) / (high - low).max_element();
    let key = |(grain, initial): (usize, &InitialGrain)| {
        let cell = (scale * (initial.position - low)).as_u64vec3();
        let digit = |bit: u32| ((cell >> bit) & 1).dot([4, 2, 1].into()) << (3 * bit);
        ((0..BITS).map(digit).sum::<u64>(), grain as u32)
    };
    let mut keys: Vec<_> = initial_grains.par_iter().enumerate().with_min_len(BLOCK).map(key).collect();
    keys.par_sort_unstable();
    keys.into_iter().map(|key| key.1).collect()
}

/// The pairs of a strip, for each block that has a grain in some of them.
fn pairs_by_block(class: &SizeClass<'_>, strip: Range<usize>, blocks: usize) -> Vec<(usize, Vec<Pair>)> {
    let mut near = vec![Vec::new(); blocks];
    let _ = class.search(strip, |pairs| {
        for &pair in pairs {
            let [a, b] = pair.map(|place| place as usize / BLOCK);
            near[a].push(pair);
            if b != a {
                near[b].push(pair);
            }
        }
        ControlFlow::Continue(())
    });
    near.into_iter().enumerate().filter(|(_, pairs)| !pairs.is_empty()).collect()
}

impl<'a> Packing<'a> {
    /// The grains without a room stay where they are.
    pub(super) fn new(
        initial_grains: &'a [InitialGrain],
        room_of: &[Option<usize>],
        rooms: &'a [Room<'a>],
        shapes: &'a [Shape],
        periods: &'a Periods,
        margin: f64,
    ) -> Self {
        let grains = spatial_order(initial_grains);
        let describe = |&grain: &u32| {
            let initial = &initial_grains[grain as usize];
            let role = match room_of[grain as usize] {
                Some(room) => Role::Moves(room as u32),
                None if shapes[initial.shape].form.is_sphere => Role::StillSphere,
                None => Role::StillShape,
            };
            ((initial.position, initial.radius), role)
        };
        let (spheres, roles): (Vec<_>, _) = grains.par_iter().with_min_len(BLOCK).map(describe).unzip();
        let mut places = vec![0; grains.len()];
        (0..).zip(&grains).for_each(|(place, grain)| places[*grain as usize] = place);
        let setting = Setting { roles, grains, initial_grains, rooms, shapes, periods, margin };
        Self { setting, places, proposed: spheres.clone(), spheres, furthest: 0.0, blocks: Vec::new() }
    }

    pub(super) fn periods(&self) -> &'a Periods {
        self.setting.periods
    }

    pub(super) fn room_of(&self, grain: usize) -> Option<&'a Room<'a>> {
        self.setting.room_at(self.places[grain] as usize)
    }

    pub(super) fn sphere(&self, grain: usize) -> Sphere {
        self.spheres[self.places[grain] as usize]
    }

    /// The next round must follow a [`Self::restart`].
    pub(super) fn put(&mut self, grain: usize, centre: DVec3) {
        self.spheres[self.places[grain] as usize].0 = centre;
    }

    /// Brings all grains to rest, and lists what they are near.
    pub(super) fn restart(&mut self) {
        let blocks = self.spheres.chunks(BLOCK).enumerate();
        self.blocks = blocks.map(|(block, spheres)| Block::at_rest(block * BLOCK, spheres.len())).collect();
        self.list();
    }

    fn list(&mut self) {
        let Self { setting, spheres, blocks, .. } = self;
        let ball = |(place, &(centre, radius)): (usize, &Sphere)| Ball {
            centre,
            radius: INFLATION * radius,
            rank: setting.grains[place],
            index: place as u32,
        };
        let balls = spheres.par_iter().enumerate().with_min_len(BLOCK).map(ball).collect();
        let mut near = vec![Vec::new(); blocks.len()];
        for class in size_classes(balls, setting.margin, setting.periods) {
            let strips = class.strips().into_par_iter();
            let found: Vec<_> = strips.map(|strip| pairs_by_block(&class, strip, near.len())).collect();
            found.into_iter().flatten().for_each(|(block, pairs)| near[block].push(pairs));
        }
        blocks.par_iter_mut().zip(near).for_each(|(block, near)| block.list(setting, spheres, &near));
    }

    /// Returns the overlaps that the moves are to remove.
    pub(super) fn propose_moves(&mut self, round: usize) -> Overlaps {
        let blocks = self.blocks.par_iter_mut().zip(self.proposed.par_chunks_mut(BLOCK));
        let outcomes: Vec<_> = blocks
            .map(|(block, proposed)| block.propose_moves(&self.setting, &self.spheres, round, proposed))
            .collect();
        self.furthest = outcomes.iter().map(|outcome| outcome.1).fold(0.0, f64::max);
        outcomes.iter().map(|outcome| outcome.0).fold(Overlaps::default(), Overlaps::join)
    }

    pub(super) fn commit_moves(&mut self) {
        std::mem::swap(&mut self.spheres, &mut self.proposed);
        if 2.0 * self.furthest > self.setting.margin {
            self.list();
        }
    }

    /// The deepest overlap of each grain that may move, as a share of its radius.
    pub(super) fn depths(&self) -> Vec<f64> {
        let by_block: Vec<_> = self.blocks.par_iter().map(|block| block.depths(&self.setting, &self.spheres)).collect();
        self.places.iter().map(|&place| by_block[place as usize / BLOCK][place as usize % BLOCK]).collect()
    }
}
