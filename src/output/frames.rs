//! The parts of a frame for ParaView.

use glam::DVec3;

use super::tables::bounds;
use crate::formats::vtk::{Cells, PolyData};
use crate::model::{Model, Shape};
use crate::simulation::Snapshot;
use crate::{Grain, Partner};

fn single<const N: usize>(values: [f64; N]) -> [f32; N] {
    values.map(|value| value as f32)
}

/// A shape at scale one, about its centre of mass.
pub(super) fn shape(shape: &Shape) -> PolyData {
    PolyData::new(Cells::Triangles, shape.form.picture.iter().flatten().copied())
}

pub(super) fn grains(model: &Model, grains: &[Grain]) -> PolyData {
    let each = || grains.iter();
    let mut data = PolyData::new(Cells::Vertices, each().map(|grain| grain.position.into()));
    data.field("id", each().map(|grain| [grain.id as i32]))
        .field("radius", each().map(|grain| [grain.radius as f32]))
        .field("material", each().map(|grain| [grain.material as i32]))
        .field("shape", each().map(|grain| [grain.shape as i32]))
        .field("scale", each().map(|grain| [(grain.radius / model.shapes[grain.shape].form.radius) as f32]))
        .field("semi_axes", each().map(|grain| single(grain.semi_axes.unwrap_or([grain.radius; 3]))))
        .field("velocity", each().map(|grain| single(grain.velocity)))
        .field("angular_velocity", each().map(|grain| single(grain.angular_velocity)))
        .field("orientation", each().map(|grain| single(grain.orientation)));
    data
}

/// Endless walls are drawn a little beyond the grains.
pub(super) fn walls(model: &Model, Snapshot { grains, boundary, .. }: &Snapshot) -> PolyData {
    let (low, high) = bounds(grains);
    let (mut points, mut owners) = (Vec::new(), Vec::new());
    let cells = if model.is_planar { Cells::Lines } else { Cells::Triangles };
    for ((surface, index), placed) in model.surfaces().zip(model.wall_of_surfaces()).zip(&boundary.placements) {
        let Some(placed) = placed else { continue };
        let (near, reach) = (placed.inverse().transform_point3(low.midpoint(high)), 0.6 * (high - low).max_element());
        let corners = if model.is_planar {
            surface.segments(near, reach).concat()
        } else {
            surface.triangles(near, reach).concat()
        };
        points.extend(corners.into_iter().map(|corner| placed.transform_point3(corner)));
        owners.resize(points.len() / cells as usize, [index as i32]);
    }
    let mut data = PolyData::new(cells, points);
    data.field("wall", owners);
    data
}

/// A line from centre to centre, or from a centre to a wall.
pub(super) fn contacts(Snapshot { grains, contacts, boundary, .. }: &Snapshot) -> PolyData {
    let centre = |id: usize| DVec3::from(grains[grains.partition_point(|grain| grain.id < id)].position);
    let ends = contacts.iter().flat_map(|contact| {
        let start = centre(contact.grain);
        let end = if let Partner::Grain(other) = contact.partner { centre(other) } else { contact.point.into() };
        [start, start + boundary.periods.shortest(end - start)]
    });
    let mut data = PolyData::new(Cells::Lines, ends);
    data.field("force", contacts.iter().map(|contact| single(contact.force)))
        .field("normal_force", contacts.iter().map(|it| [DVec3::from(it.force).dot(it.normal.into()) as f32]))
        .field("gap", contacts.iter().map(|contact| [contact.gap as f32]));
    data
}
