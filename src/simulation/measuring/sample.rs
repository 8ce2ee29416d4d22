//! The measures of a soil sample. Compression is positive.

use glam::{DMat3, DVec3};

use super::moment::Moment;
use crate::model::SAMPLE_COLUMNS;
use crate::shape::{Region, ball_volume, outer, principal_values};
use crate::simulation::{Contact, Partner};

fn components(tensor: DMat3) -> [f64; 6] {
    [tensor.x_axis.x, tensor.y_axis.y, tensor.z_axis.z, tensor.x_axis.y, tensor.x_axis.z, tensor.y_axis.z]
}

/// The largest, middle and smallest principal value. A tensor in the plane has no middle one.
fn principal(tensor: DMat3, is_planar: bool) -> [f64; 3] {
    let middle = f64::midpoint(tensor.x_axis.x, tensor.y_axis.y);
    let values = principal_values(if is_planar { tensor + outer(DVec3::Z, middle * DVec3::Z) } else { tensor }).0;
    [values.z, values.y, values.x]
}

/// Of the grains whose centres are in `region`, or of all that the box around them holds.
pub(crate) fn evaluate(region: Option<&Region>, now: &Moment<'_>) -> Vec<f64> {
    let Moment { model, boundary, .. } = now;
    let Some(cell) = region.map(|it| &it.hull).or(boundary.cell.as_ref()) else {
        return vec![f64::NAN; SAMPLE_COLUMNS.len()];
    };
    let is_member = |id: usize| region.is_none_or(|it| it.contains(now.grain(id).position.into()));
    let (volume, size) = (region.map_or(cell.volume(), Region::volume), 2.0 * cell.half);

    let (mut stress, mut fabric, mut wall_forces, mut touches) = (DMat3::ZERO, DMat3::ZERO, DVec3::ZERO, 0.0);
    for Contact { grain, partner, point, normal, force, .. } in now.contacts.iter().filter(|it| it.force != [0.0; 3]) {
        let (point, normal, force) = (DVec3::from(*point), DVec3::from(*normal), DVec3::from(*force));
        let other = if let Partner::Grain(other) = partner { Some((*other, -force)) } else { None };
        for (id, force) in other.into_iter().chain([(*grain, force)]).filter(|it| is_member(it.0)) {
            stress -= outer(force, boundary.periods.shortest(point - DVec3::from(now.grain(id).position))) / volume;
            if other.is_some() {
                (fabric, touches) = (fabric + outer(normal, normal), touches + 1.0);
            }
        }
        if other.is_none() && normal.abs().max_element() > 1.0 - 1e-6 {
            wall_forces += normal.abs() * force.dot(normal);
        }
    }
    let (stress, fabric) = ((stress + stress.transpose()) / 2.0, fabric / touches);
    let members: Vec<_> = now.grains.iter().filter(|it| is_member(it.id)).collect();
    let solid: f64 = members.iter().map(|it| ball_volume(it.equivalent_radius, model.is_planar)).sum();
    let (count, mass) = (members.len() as f64, members.iter().map(|it| it.mass).sum::<f64>());

    let reference = region.map_or(now.reference, |_| size);
    let strain = DVec3::select(size.cmpgt(DVec3::ZERO), 1.0 - size / reference, DVec3::ZERO);
    let dimensions = if model.is_planar { 2.0 } else { 3.0 };
    let pressure = stress.diagonal().element_sum() / dimensions;
    let [major, middle, minor] = principal(stress, model.is_planar);
    let [most, _, least] = principal(fabric, model.is_planar);
    let diameter = members.iter().map(|it| 2.0 * it.equivalent_radius).sum::<f64>() / count;
    let rate = region.map_or((now.cell_speeds / size.max(DVec3::splat(diameter))).abs().max_element(), |_| f64::NAN);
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
