//! The measures of a soil sample. Compression is positive.

use glam::{DMat3, DVec3};

use super::gauges::Reader;
use super::measures::Members;
use crate::model::SAMPLE_COLUMNS;
use crate::shape::{Region, Solid, outer, principal_values};
use crate::simulation::{Boundary, Simulation};
use crate::survey::{Pass, Sheet, gauge};

/// The grains whose centres are in a region, or all that the box around them holds.
#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    region: Option<&'a Region>,
    cell: &'a Solid,
    boundary: &'a Boundary,
    is_planar: bool,
    /// The box's size as the stage began, and how fast it changes.
    reference: DVec3,
    speeds: DVec3,
}

/// Sums over the contacts of a sample's grains that bear a force.
pub(super) struct Network {
    /// Times the volume.
    pub stress: DMat3,
    /// Over the contacts with other grains, which `touches` counts.
    pub fabric: DMat3,
    pub touches: f64,
    /// Of the walls across each axis.
    pub wall_forces: DVec3,
}

fn tensor_of(components: &[f64]) -> DMat3 {
    DMat3::from_cols_array(&[0, 3, 4, 3, 1, 5, 4, 5, 2].map(|index| components[index]))
}

fn components(tensor: DMat3) -> [f64; 6] {
    [tensor.x_axis.x, tensor.y_axis.y, tensor.z_axis.z, tensor.x_axis.y, tensor.x_axis.z, tensor.y_axis.z]
}

/// The largest, middle and smallest principal value. A tensor in the plane has no middle one.
fn principal(tensor: DMat3, is_planar: bool) -> [f64; 3] {
    let middle = f64::midpoint(tensor.x_axis.x, tensor.y_axis.y);
    let values = principal_values(if is_planar { tensor + outer(DVec3::Z, middle * DVec3::Z) } else { tensor }).0;
    [values.z, values.y, values.x]
}

impl Simulation {
    /// There is none without a region or a box.
    pub(super) fn sample<'a>(&self, region: Option<&'a Region>, boundary: &'a Boundary) -> Option<Sample<'a>> {
        let speed =
            |axis: usize| self.state.platens.get(axis).map_or(0.0, |it| f64::from(it.speed) * self.scales.speed());
        let (is_planar, reference, speeds) = (self.model.is_planar, self.course.reference, [0, 1, 2].map(speed).into());
        let cell = region.map(|it| &it.hull).or(boundary.cell.as_ref())?;
        Some(Sample { region, cell, boundary, is_planar, reference, speeds })
    }

    pub(super) fn gauge_sample<'a>(
        &self,
        sheet: &mut Sheet,
        region: Option<&'a Region>,
        boundary: &'a Boundary,
    ) -> Reader<'a, Vec<f64>> {
        let Some(sample) = self.sample(region, boundary) else {
            return Box::new(|_| vec![f64::NAN; SAMPLE_COLUMNS.len()]);
        };
        let (members, scales) = (self.gauge_members(sheet, region, None, DVec3::ZERO), self.scales);
        let block = sheet.add(1, 16, Pass::Stresses, self.gauge_on(gauge::PLAIN, region));
        Box::new(move |sums| {
            let terms = block.values::<16>(sums, 0);
            let network = Network {
                stress: tensor_of(&terms) * scales.energy(),
                fabric: tensor_of(&terms[6..]),
                touches: terms[12],
                wall_forces: DVec3::from_slice(&terms[13..]) * scales.force(),
            };
            columns(sample, &members(sums), &network)
        })
    }
}

pub(super) fn columns(sample: Sample<'_>, members: &Members, network: &Network) -> Vec<f64> {
    let Sample { region, cell, boundary, is_planar, reference, speeds } = sample;
    let (&Members { count, volume: solid, mass, diameters, .. }, &Network { touches, wall_forces, .. }) =
        (members, network);
    let (volume, size) = (region.map_or(cell.volume(), Region::volume), 2.0 * cell.half);
    let (stress, fabric) = (network.stress / volume, network.fabric / touches);

    let reference = region.map_or(reference, |_| size);
    let strain = DVec3::select(size.cmpgt(DVec3::ZERO), 1.0 - size / reference, DVec3::ZERO);
    let dimensions = if is_planar { 2.0 } else { 3.0 };
    let pressure = stress.diagonal().element_sum() / dimensions;
    let [major, middle, minor] = principal(stress, is_planar);
    let [most, _, least] = principal(fabric, is_planar);
    let diameter = diameters / count;
    let rate = region.map_or((speeds / size.max(DVec3::splat(diameter))).abs().max_element(), |_| f64::NAN);
    // Each axis has two walls.
    let wall_stress = DVec3::select(boundary.periods.axes().into(), DVec3::NAN, wall_forces * size / (2.0 * volume));

    let strains = [strain[dimensions as usize - 1], 1.0 - (1.0 - strain).element_product()];
    let strength =
        [pressure, major - minor, (middle - minor) / (major - minor), ((major - minor) / (major + minor)).asin()];
    let packing = [volume / solid - 1.0, 1.0 - solid / volume, touches / count];
    let rest = [most - least, rate * diameter * (mass / solid / pressure).sqrt()];
    let wall_stress = region.map_or(wall_stress, |_| DVec3::NAN).to_array();
    [
        &size.to_array()[..],
        &strain.to_array(),
        &strains,
        &wall_stress,
        &components(stress),
        &strength,
        &packing,
        &components(fabric),
        &rest,
    ]
    .concat()
}
