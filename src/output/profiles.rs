//! Density, velocity and stress on a grid, as means over the rows of the series.

use std::io::{self, Write};

use glam::{DVec3, UVec3};

use super::tables::write_row;
use crate::Partner;
use crate::model::{Model, Profile};
use crate::shape::ball_volume;
use crate::simulation::{Snapshot, place_of};

/// The sums over a cell's grains: volume, mass, momentum, and the stress times the volume, of contacts and of motion.
pub(super) type Cell = [f64; 17];

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(super) struct Sums {
    rows: u64,
    #[serde(skip)]
    pub cells: Vec<Cell>,
}

/// The components xx, yy, zz, xy, xz and yz of the symmetric product of two vectors.
fn product(a: DVec3, b: DVec3) -> [f64; 6] {
    [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)].map(|(i, j)| f64::midpoint(a[i] * b[j], a[j] * b[i]))
}

fn add(sums: &mut [f64], terms: impl IntoIterator<Item = f64>) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

impl Sums {
    pub(super) fn new(profile: &Profile) -> Self {
        Self { rows: 0, cells: vec![Cell::default(); profile.cells.element_product() as usize] }
    }

    /// Each grain counts in the cell of its centre.
    pub(super) fn add(&mut self, profile: &Profile, model: &Model, snapshot: &Snapshot) {
        if snapshot.row[0] < profile.from * (1.0 - 1e-9) {
            return;
        }
        let Profile { region, cells, .. } = profile;
        let cell_of = |position: [f64; 3]| {
            let share = ((DVec3::from(position) - region.centre) / region.half + 1.0) / 2.0;
            let at = (share * cells.as_dvec3()).as_uvec3().min(*cells - 1);
            region.contains(position.into()).then_some((at.x + cells.x * (at.y + cells.y * at.z)) as usize)
        };
        self.rows += 1;
        for (grain, cell) in snapshot.grains.iter().filter_map(|grain| Some((grain, cell_of(grain.position)?))) {
            let (cell, velocity) = (&mut self.cells[cell], DVec3::from(grain.velocity));
            add(
                cell,
                [ball_volume(grain.equivalent_radius, model.is_planar), grain.mass]
                    .into_iter()
                    .chain((grain.mass * velocity).to_array()),
            );
            add(&mut cell[11..], product(grain.mass * velocity, velocity));
        }
        for contact in &snapshot.contacts {
            let other = if let Partner::Grain(other) = contact.partner { Some((other, 1.0)) } else { None };
            for (id, sign) in other.into_iter().chain([(contact.grain, -1.0)]) {
                let centre = snapshot.grains[place_of(&snapshot.grains, id)].position;
                let arm = snapshot.boundary.periods.shortest(DVec3::from(contact.point) - DVec3::from(centre));
                if let Some(cell) = cell_of(centre) {
                    add(&mut self.cells[cell][5..], product(sign * DVec3::from(contact.force), arm));
                }
            }
        }
    }

    pub(super) fn write(&self, out: &mut impl Write, Profile { region, cells, .. }: &Profile) -> io::Result<()> {
        writeln!(
            out,
            "x,y,z,solid_fraction,density,vx,vy,vz,stress_xx,stress_yy,stress_zz,stress_xy,stress_xz,stress_yz"
        )?;
        let volume = self.rows as f64 * region.volume() / self.cells.len() as f64;
        (0..).zip(&self.cells).try_for_each(|(index, cell): (u32, _)| {
            let at = UVec3::new(index % cells.x, index / cells.x % cells.y, index / cells.x / cells.y).as_dvec3();
            let centre = region.centre + region.half * ((2.0 * at + 1.0) / cells.as_dvec3() - 1.0);
            let momentum = DVec3::from_slice(&cell[2..]);
            let velocity = momentum / cell[1].max(f64::MIN_POSITIVE);
            // Only the motion about the mean is stress.
            let stress =
                (0..6).map(|part| (cell[5 + part] + cell[11 + part] - product(momentum, velocity)[part]) / volume);
            let row = [&centre.to_array()[..], &[cell[0] / volume, cell[1] / volume], &velocity.to_array()].concat();
            write_row(out, &row.into_iter().chain(stress).collect::<Vec<_>>())
        })
    }
}
