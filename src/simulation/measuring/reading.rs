//! Reading a simulation back, which changes nothing that follows.

use std::sync::Arc;

use glam::DVec3;

use super::ledger::Account;
use super::moment::{Moment, place_of};
use super::{records, series};
use crate::formats::sample::Deformation;
use crate::model::{self, InitialGrain};
use crate::scene::spec::Method;
use crate::shape::Periods;
use crate::simulation::{Boundary, Contact, Grain, Simulation};
use crate::{Result, contact};

/// The grains and contacts at one time, and the row of the series that follows from them.
pub(crate) struct Snapshot {
    pub grains: Vec<Grain>,
    pub contacts: Vec<Contact>,
    pub boundary: Boundary,
    pub row: Vec<f64>,
    /// The energy put in, lost and unexplained.
    pub ledger: [f64; 3],
}

impl Simulation {
    /// The grains, in the order of their ids.
    pub fn grains(&mut self) -> Result<Vec<Grain>> {
        self.grains_with_account().map(|it| it.0)
    }

    pub(crate) fn grains_with_account(&mut self) -> Result<(Vec<Grain>, Account)> {
        self.check_health()?;
        let (grains, poses) = self.stepper.read_grains(&mut self.state)?;
        let (periods, mut account) = (self.boundary()?.periods, Account::default());
        let read = |(stored, pose)| {
            let grain = self.describe(stored, pose, &periods);
            account += self.account_of(stored, pose, &grain);
            grain
        };
        let mut grains: Vec<_> = grains.iter().zip(&poses).map(read).collect();
        grains.sort_unstable_by_key(|grain| grain.id);
        Ok((grains, account))
    }

    /// The contacts, in the order of their grains and partners.
    pub fn contacts(&mut self) -> Result<Vec<Contact>> {
        let grains = self.grains()?;
        self.contacts_of(&grains)
    }

    /// The present values of the series' [columns](Setup::columns).
    pub fn row(&mut self) -> Result<Vec<f64>> {
        Ok(self.snapshot()?.row.clone())
    }

    pub(crate) fn initial_grain(&self, id: u32) -> &InitialGrain {
        self.added.get(&id).unwrap_or_else(|| &self.model.grains[id as usize])
    }

    pub(crate) fn describe(&self, grain: &contact::Grain, pose: &contact::Pose, periods: &Periods) -> Grain {
        records::grain(grain, pose, self.initial_grain(pose.id), &self.model, periods, &self.scales)
    }

    /// What tests and forces have done to the boundary so far.
    pub(crate) fn deformation(&self) -> Result<Deformation> {
        let shifts = self.present_shifts(&self.platen_states()?).surfaces;
        let mut shifts = shifts.into_iter();
        let mut of_wall = |wall: &model::Wall| {
            let earlier = wall.shifts.iter().chain(std::iter::repeat(&DVec3::ZERO));
            (
                wall.name.clone(),
                earlier.zip(shifts.by_ref().take(wall.surfaces.len())).map(|(a, b)| (*a + b).into()).collect(),
            )
        };
        Ok(Deformation {
            periods: self.boundary()?.periods.length.into(),
            wall_shifts: self.model.walls.iter().map(&mut of_wall).collect(),
        })
    }

    pub(crate) fn contacts_of(&mut self, grains: &[Grain]) -> Result<Vec<Contact>> {
        let wall_of = self.model.wall_of_surfaces();
        let listed_twice =
            self.present_stage().method == Method::Explicit && !self.state.contacts.families().is_shaped();
        let mut contacts = Vec::new();
        self.stepper.report(&mut self.state, |report, with_wall| {
            let is_repeat = listed_twice && !with_wall && report.partner < report.owner;
            if is_repeat || (report.gap >= 0.0 && report.force == [0.0; 3]) {
                return;
            }

            let owner = &grains[place_of(grains, report.owner as usize)];
            contacts.push(records::contact(report, owner, with_wall, &wall_of, &self.scales));
        })?;
        contacts.sort_by_key(|contact| (contact.grain, contact.partner));
        Ok(contacts)
    }

    pub(crate) fn snapshot(&mut self) -> Result<Arc<Snapshot>> {
        if let Some(snapshot) = &self.snapshot {
            return Ok(Arc::clone(snapshot));
        }
        let ((grains, account), boundary, states) =
            (self.grains_with_account()?, self.boundary()?, self.platen_states()?);
        let contacts = self.contacts_of(&grains)?;
        let ledger = self.balance(&grains, account, &contacts);
        self.note_error(ledger[2]);
        let row = series::row(&Moment {
            model: &self.model,
            stage: &self.stage,
            time: self.time(),
            grains: &grains,
            contacts: &contacts,
            boundary: &boundary,
            reference: self.course.reference,
            traffic: &self.course.traffic,
            ledger,
            cell_speeds: [0, 1, 2]
                .map(|axis| states.get(axis).map_or(0.0, |it| f64::from(it.speed) * self.scales.speed()))
                .into(),
        });
        Ok(Arc::clone(self.snapshot.insert(Arc::new(Snapshot { grains, contacts, boundary, row, ledger }))))
    }
}
