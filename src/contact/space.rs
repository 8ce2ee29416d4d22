//! The room that arrays take. What is reserved, what is freed and the estimate of memory all go by these lists.

use super::{Switches, platens};
use crate::Result;
use crate::gpu::{Array, Store};

/// What an array has one element for.
#[derive(Clone, Copy)]
pub(crate) enum Per {
    Grain,
    /// A grain, or one of the few outer bodies.
    Body,
    Entry,
    /// An entry that is a pair of features.
    Feature,
    /// An entry with a wall.
    WallEntry,
    /// A contact of the projected solver.
    Candidate,
}

/// How many there are of each.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub grains: usize,
    pub entries: usize,
    pub features: usize,
    pub wall_entries: usize,
    pub candidates: usize,
}

impl Counts {
    fn of(&self, per: Per) -> usize {
        match per {
            Per::Grain => self.grains,
            Per::Body => self.grains + platens::OUTER_BODIES,
            Per::Entry => self.entries,
            Per::Feature => self.features,
            Per::WallEntry => self.wall_entries,
            Per::Candidate => self.candidates,
        }
    }
}

/// An array, or a part of one. Parts have the same name, follow each other, and add up.
#[derive(Clone, Copy)]
pub(crate) struct Space {
    pub name: &'static str,
    per: Per,
    element_bytes: fn(Switches) -> usize,
    is_lasting: bool,
}

impl Space {
    pub(crate) const fn of<T>(array: Array<T>, per: Per) -> Self {
        Self::sized(array.name, per, |_| size_of::<T>())
    }

    pub(crate) const fn sized(name: &'static str, per: Per, element_bytes: fn(Switches) -> usize) -> Self {
        Self { name, per, element_bytes, is_lasting: false }
    }

    /// Makes it keep its content when it grows.
    pub(crate) const fn lasting(self) -> Self {
        Self { is_lasting: true, ..self }
    }

    /// It has one element to spare, in which a scan leaves its total.
    fn bytes(&self, switches: Switches, counts: &Counts) -> usize {
        (self.element_bytes)(switches) * (counts.of(self.per) + 1)
    }
}

/// Each array of a list, with its bytes.
pub(crate) fn arrays(spaces: &[Space], switches: Switches, counts: &Counts) -> Vec<(Space, usize)> {
    let total = |parts: &[Space]| (parts[0], parts.iter().map(|it| it.bytes(switches, counts)).sum());
    spaces.chunk_by(|a, b| a.name == b.name).map(total).collect()
}

pub(crate) fn reserve(store: &mut Store, spaces: &[Space], switches: Switches, counts: &Counts) -> Result<()> {
    arrays(spaces, switches, counts).into_iter().try_for_each(|(space, bytes)| {
        let array = Array::<u8>::new(space.name);
        if space.is_lasting { store.extend(array, bytes) } else { store.reserve(array, bytes) }
    })
}

pub(crate) fn release(store: &mut Store, spaces: &[Space]) -> Result<()> {
    store.release(spaces.iter().map(|space| space.name))
}
