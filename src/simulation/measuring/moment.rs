//! The state at one time, as the measures see it.

use glam::DVec3;

use super::records::{Contact, Grain};
use crate::model::{Model, Stage};
use crate::simulation::Boundary;
use crate::simulation::exchanging::exchange::Traffic;

/// All that a row is worked out from.
pub(crate) struct Moment<'a> {
    pub model: &'a Model,
    pub stage: &'a Stage,
    pub time: f64,
    pub grains: &'a [Grain],
    pub contacts: &'a [Contact],
    pub boundary: &'a Boundary,
    /// The sample's size as the stage began, and how fast it changes.
    pub reference: DVec3,
    pub cell_speeds: DVec3,
    pub traffic: &'a Traffic,
    /// The energy put in, lost and unexplained.
    pub ledger: [f64; 3],
}

impl Moment<'_> {
    pub(crate) fn grain(&self, id: usize) -> &Grain {
        &self.grains[place_of(self.grains, id)]
    }
}

/// Where a grain is among grains in the order of their ids.
pub(crate) fn place_of(grains: &[Grain], id: usize) -> usize {
    if grains.get(id).is_some_and(|grain| grain.id == id) { id } else { grains.partition_point(|grain| grain.id < id) }
}
