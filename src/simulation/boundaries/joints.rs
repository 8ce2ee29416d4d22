//! Whether a scene has joints: places where a grain passes from the edge of one wall surface onto another. Only then
//! do the kernels compare a grain's contacts with different surfaces; see `shaders/narrow/joints.wgsl`.

use glam::DAffine3;

use super::images;
use crate::model::Model;
use crate::shape::Surface;

/// Surfaces may form a joint across this share of the smallest radius. It is well above what the kernels bridge.
const WIDEST_JOINT: f64 = 0.1;

pub(crate) fn are_possible(model: &Model) -> bool {
    let slack = WIDEST_JOINT * model.sizes.smallest_radius;
    let surfaces: Vec<_> = model.surfaces().zip(model.wall_of_surfaces()).collect();
    let may_join = |(surface, wall): &(&Surface, usize), (other, other_wall): &(&Surface, usize)| {
        let Some((centre, half)) = surface.bounds_at(DAffine3::IDENTITY) else { return false };
        let meets = match (surface, other) {
            // A solid that rises out of a plane or a tube only makes a hollow with it.
            (Surface::Obstacle(solid), Surface::Plane { normal, .. }) => {
                other.distance(centre).0 + solid.width_along(*normal) / 2.0 < slack
            }
            (Surface::Obstacle(_), Surface::Tube { .. }) => false,
            (_, Surface::Plane { normal, .. }) => other.distance(centre).0 - half.dot(normal.abs()) < slack,
            _ => other.bounds_at(DAffine3::IDENTITY).is_none_or(|(other_centre, other_half)| {
                (centre - other_centre).abs().cmplt(half + other_half + slack).all()
            }),
        };
        wall != other_wall && (meets || model.can_move(*wall) || model.can_move(*other_wall))
    };
    images::are_needed(model) || surfaces.iter().any(|one| surfaces.iter().any(|other| may_join(one, other)))
}
