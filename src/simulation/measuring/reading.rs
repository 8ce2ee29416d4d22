//! Reading a simulation back, which changes nothing that follows.

use std::sync::Arc;

use glam::DVec3;

use super::capture::{Scope, Snapshot};
use crate::Result;
use crate::formats::sample::Deformation;
use crate::model;
use crate::simulation::{Boundary, Contact, Grain, Simulation};

/// The row of the series at one time.
pub(crate) struct Reading {
    pub row: Vec<f64>,
    pub boundary: Boundary,
    pub contacts: usize,
    pub top_speed: f64,
    /// The energy that the ledger does not explain.
    pub error: f64,
}

impl Simulation {
    /// The grains, in the order of their ids.
    pub fn grains(&mut self) -> Result<Vec<Grain>> {
        Ok(self.snapshot(Scope::Grains)?.grains)
    }

    /// The contacts, in the order of their grains and partners.
    pub fn contacts(&mut self) -> Result<Vec<Contact>> {
        Ok(self.snapshot(Scope::Contacts)?.contacts)
    }

    /// The present values of the series' [columns](crate::Setup::columns).
    pub fn row(&mut self) -> Result<Vec<f64>> {
        Ok(self.reading()?.row.clone())
    }

    pub(crate) fn snapshot(&mut self, scope: Scope) -> Result<Snapshot> {
        let capture = self.capture(scope)?;
        self.state.store.settle().and_then(|()| capture.wait())
    }

    pub(crate) fn reading(&mut self) -> Result<Arc<Reading>> {
        self.check_health()?;
        if let Some(reading) = &self.reading {
            return Ok(Arc::clone(reading));
        }
        let boundary = self.boundary();
        let (totals, figures) = self.survey(&boundary)?;
        let ledger = self.balance(totals.energies);
        self.note_error(ledger[2]);
        let (row, contacts) = (self.row_of(totals.columns, figures, ledger), totals.contacts);
        let reading = Reading { row, boundary, contacts, top_speed: totals.top_speed, error: ledger[2] };
        Ok(Arc::clone(self.reading.insert(Arc::new(reading))))
    }

    /// What tests and forces have done to the boundary so far.
    pub(crate) fn deformation(&self) -> Deformation {
        let mut shifts = self.present_shifts().surfaces.into_iter();
        let mut of_wall = |wall: &model::Wall| {
            let earlier = wall.shifts.iter().chain(std::iter::repeat(&DVec3::ZERO));
            (
                wall.name.clone(),
                earlier.zip(shifts.by_ref().take(wall.surfaces.len())).map(|(a, b)| (*a + b).into()).collect(),
            )
        };
        Deformation {
            periods: self.boundary().periods.length.into(),
            wall_shifts: self.model.walls.iter().map(&mut of_wall).collect(),
        }
    }
}
