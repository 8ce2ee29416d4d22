//! The dispatches that a batch repeats. Most are gated, so the GPU runs only those that its step calls for.

use crate::gpu::Dispatch;

/// A cycle is `pause`, an opening, `block` several times, and `closing`. A batch ends with another `pause`.
#[derive(Default)]
pub(crate) struct Cycle {
    /// The control kernel that ends one step and begins the next, or halts the batch.
    pub pause: Vec<Dispatch>,
    /// Successive cycles take these in turn. Two are for steps that write the grains to the other of two arrays.
    pub openings: Vec<Vec<Dispatch>>,
    pub block: Vec<Dispatch>,
    pub closing: Vec<Dispatch>,
}

/// The shape of a batch. It affects speed only.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    pub cycles: usize,
    pub blocks: usize,
}

impl Cycle {
    /// The dispatches of one cycle.
    pub(super) fn length(&self, blocks: usize) -> usize {
        self.pause.len() + self.openings[0].len() + blocks * self.block.len() + self.closing.len()
    }

    pub(super) fn batch(&self, Pace { cycles, blocks }: Pace) -> impl Iterator<Item = &Dispatch> {
        let cycle =
            move |opening| self.pause.iter().chain(opening).chain(repeated(&self.block, blocks)).chain(&self.closing);
        self.openings.iter().cycle().take(cycles).flat_map(cycle).chain(&self.pause)
    }

    /// Takes note of so many steps, and returns whether they have left the grains in the other array.
    pub(super) fn turn(&mut self, steps: u32) -> bool {
        let turns = steps as usize % self.openings.len();
        self.openings.rotate_left(turns);
        turns > 0
    }
}

pub(super) fn repeated(dispatches: &[Dispatch], times: usize) -> impl Iterator<Item = &Dispatch> {
    dispatches.iter().cycle().take(times * dispatches.len())
}
