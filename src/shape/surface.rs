//! The pieces that walls are made of. A grain touches each at one point at most.

use glam::{DMat3, DVec3};

use super::Solid;
use super::solid::axes_around;

#[derive(Clone, Debug)]
pub(crate) enum Surface {
    /// The normal points towards the grains.
    Plane { point: DVec3, normal: DVec3 },
    /// The inside of an endless cylinder.
    Tube { point: DVec3, axis: DVec3, radius: f64 },
    /// The outside of a solid.
    Obstacle(Solid),
}

impl Surface {
    /// The distance of a point, negative behind the surface, and the direction in which it grows.
    pub(crate) fn distance(&self, from: DVec3) -> (f64, DVec3) {
        match self {
            Self::Plane { point, normal } => ((from - *point).dot(*normal), *normal),
            Self::Tube { point, axis, radius } => {
                let radial = (from - *point).reject_from_normalized(*axis);
                (radius - radial.length(), -radial.normalize_or(axis.any_orthonormal_vector()))
            }
            Self::Obstacle(solid) => solid.distance(from),
        }
    }

    /// The surface's origin, as close to `near` as it can be, its axes, and its half sizes along them.
    pub(crate) fn frame(&self, near: DVec3) -> (DVec3, DMat3, DVec3) {
        match self {
            Self::Plane { point, normal } => {
                (near - (near - *point).project_onto_normalized(*normal), axes_around(*normal), DVec3::ZERO)
            }
            Self::Tube { point, axis, radius } => {
                (*point + (near - *point).project_onto_normalized(*axis), axes_around(*axis), DVec3::splat(*radius))
            }
            Self::Obstacle(solid) => (solid.centre, solid.axes, solid.half),
        }
    }

    /// Triangles for drawing. What is endless is cut off `reach` from `near`.
    pub(crate) fn triangles(&self, near: DVec3, reach: f64) -> Vec<[DVec3; 3]> {
        let (centre, axes, half) = self.frame(near);
        match self {
            Self::Plane { .. } => {
                let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
                let [a, b, c, d] = corners.map(|(x, y)| centre + axes * DVec3::new(x, y, 0.0) * reach);
                vec![[a, b, c], [a, c, d]]
            }
            Self::Tube { .. } => Solid { centre, axes, half: half.with_z(reach), round: true }.triangles(false),
            Self::Obstacle(solid) => {
                Solid { half: solid.half.with_z(solid.half.z.min(1e3 * reach)), ..solid.clone() }.triangles(true)
            }
        }
    }
}
