//! The room that arrays take. What is reserved and the estimate of memory both go by these lists.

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
            Per::Body => self.grains + platens::OUTER_BODIES + platens::DRIVES,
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
}

impl Space {
    pub(crate) const fn of<T>(array: Array<T>, per: Per) -> Self {
        Self::sized(array.name, per, |_| size_of::<T>())
    }

    pub(crate) const fn sized(name: &'static str, per: Per, element_bytes: fn(Switches) -> usize) -> Self {
        Self { name, per, element_bytes }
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
    let reserve = |(space, bytes): (Space, usize)| store.reserve_unwritten(space.name, bytes);
    arrays(spaces, switches, counts).into_iter().try_for_each(reserve)
}
