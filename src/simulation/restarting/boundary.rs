//! The tables `platens` and `surfaces` of a checkpoint: what the boundary has done since the host placed it.

use super::table::Table;
use crate::Result;
use crate::contact::platens::PLATENS;
use crate::contact::{ANCHORED_SURFACES, Platen, PlatenState, SURFACES, Surface};
use crate::formats::checkpoint::Fields;
use crate::simulation::Simulation;
use crate::simulation::boundaries::boundary::platens_of;
use crate::simulation::uploading::upload::{high_words, joined_words, low_words};

const LOAD: Table<'_> = Table::of("platens", &Platen::DECLARATION);
const STATE: Table<'_> = Table::of("platens", &PlatenState::DECLARATION);
const SURFACE: Table<'_> = Table::of("surfaces", &Surface::DECLARATION);

fn origin_of(surface: &Surface) -> [i64; 3] {
    joined_words(&surface.origin, &surface.origin_high)
}

/// In quanta.
pub(super) fn put_shifts(fields: &mut Fields, origins: impl Iterator<Item = [[i64; 3]; 2]>) {
    let shift = |[anchored, present]: [[i64; 3]; 2]| [0, 1, 2].map(|axis| present[axis].wrapping_sub(anchored[axis]));
    fields.put_rows("surfaces.shift", origins.map(shift));
}

impl Simulation {
    pub(super) fn put_boundary(&self, fields: &mut Fields) -> Result<()> {
        let store = &self.state.store;
        let (platens, surfaces) = (0..platens_of(&self.model, &self.stage).len(), 0..self.model.surfaces().count());
        LOAD.put(fields, &store.read(PLATENS, platens.clone())?);
        STATE.put(fields, &self.state.platens[platens]);
        let (anchored, present) = (store.read(ANCHORED_SURFACES, surfaces.clone())?, store.read(SURFACES, surfaces)?);
        put_shifts(fields, anchored.iter().zip(&present).map(|(anchored, present)| [anchored, present].map(origin_of)));
        SURFACE.put(fields, &present);
        Ok(())
    }

    /// `placed` is the time at which the host last placed the walls.
    pub(super) fn take_boundary(&mut self, fields: &mut Fields, placed: f64) -> Result<()> {
        self.load_platens()?;
        let count = platens_of(&self.model, &self.stage).len();
        let (mut platens, mut states) =
            (self.state.store.read(PLATENS, 0..count)?, vec![PlatenState::default(); count]);
        LOAD.take(fields, &mut platens)?;
        STATE.take(fields, &mut states)?;
        self.state.set_platens(states)?;
        self.place_boundary(placed)?;

        let (store, count) = (&mut self.state.store, self.model.surfaces().count());
        let mut surfaces = store.read(ANCHORED_SURFACES, 0..count)?;
        for (surface, shift) in surfaces.iter_mut().zip(fields.take_rows::<i64, 3>("surfaces.shift", count)?) {
            let origin = [0, 1, 2].map(|axis| origin_of(surface)[axis].wrapping_add(shift[axis]));
            (surface.origin, surface.origin_high) = (low_words(origin), high_words(origin));
        }
        SURFACE.take(fields, &mut surfaces)?;
        store.write(PLATENS, &platens)?;
        store.write(SURFACES, &surfaces)
    }
}
