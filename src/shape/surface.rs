//! The pieces that walls are made of.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::solid::axes_around;
use super::{Mesh, Revolved, Skeleton, Solid, bounds};

#[derive(Clone, Debug)]
pub(crate) enum Surface {
    /// The normal points towards the grains.
    Plane {
        point: DVec3,
        normal: DVec3,
    },
    /// The inside of an endless cylinder.
    Tube {
        point: DVec3,
        axis: DVec3,
        radius: f64,
    },
    /// The outside of a solid.
    Obstacle(Solid),
    Mesh(Arc<Shell>),
    Revolved(Arc<Revolved>),
}

/// A mesh wall. Grains can touch it from both sides.
#[derive(Debug)]
pub(crate) struct Shell {
    /// About the centre of its box.
    pub skeleton: Skeleton,
    pub centre: DVec3,
    pub half: DVec3,
    /// For a closed mesh, whether the grains belong inside or outside, if that is known.
    pub holds_grains: Option<bool>,
    /// See [`Mesh::is_balanced`].
    pub is_balanced: bool,
}

impl Shell {
    pub(crate) fn new(mut mesh: Mesh, holds_grains: Option<bool>) -> Self {
        let (low, high) = bounds(mesh.vertices.iter().copied());
        let centre = low.midpoint(high);
        mesh.vertices.iter_mut().for_each(|vertex| *vertex -= centre);
        let (skeleton, is_balanced) = (Skeleton::of_mesh(&mesh, 0.0, false), mesh.is_balanced());
        Self { skeleton, centre, half: high - centre, holds_grains, is_balanced }
    }

    /// A polyline in the plane, or with one point and a radius a disc.
    pub(crate) fn of_outline(points: &[DVec2], closed: bool, radius: f64, holds_grains: Option<bool>) -> Self {
        let (low, high) = bounds(points.iter().map(|it| it.extend(0.0)));
        let centre = low.midpoint(high);
        let skeleton = match points {
            [_] => Skeleton::of_spheres(&[(DVec3::ZERO, radius)]),
            _ => Skeleton::of_outline(
                &points.iter().map(|it| *it - centre.truncate()).collect::<Vec<_>>(),
                closed,
                radius,
            ),
        };
        Self { skeleton, centre, half: high - centre + radius, holds_grains, is_balanced: false }
    }

    pub(super) fn encloses(&self, point: DVec3) -> bool {
        let local = point - self.centre;
        if self.is_balanced { self.skeleton.winding(local) != 0 } else { self.skeleton.encloses(local) }
    }

    fn is_behind(&self, point: DVec3) -> bool {
        self.holds_grains.is_some_and(|inside| inside != self.encloses(point))
    }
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
            Self::Revolved(revolved) => revolved.distance(from),
            Self::Mesh(shell) => {
                let (distance, direction) = shell.skeleton.distance(from - shell.centre);
                if shell.is_behind(from) { (-distance, -direction) } else { (distance, direction) }
            }
        }
    }

    /// Like [`distance`](Self::distance), but quick for a mesh that is further away than `limit`.
    pub(crate) fn distance_within(&self, from: DVec3, limit: f64) -> Option<(f64, DVec3)> {
        match self {
            Self::Mesh(shell) if !shell.skeleton.is_near(from - shell.centre, limit) && !shell.is_behind(from) => None,
            _ => Some(self.distance(from)).filter(|found| found.0 < limit),
        }
    }

    /// A box or a cylinder around it. A plane has none.
    pub(crate) fn hull(&self) -> Option<Solid> {
        match self {
            Self::Plane { .. } => None,
            Self::Tube { point, axis, radius } => {
                Some(Solid { centre: *point, ..Solid::cylinder(*point, *axis, *radius, f64::MAX) })
            }
            Self::Obstacle(solid) => Some(solid.clone()),
            Self::Revolved(revolved) => Some(revolved.hull()),
            Self::Mesh(shell) => Some(Solid::cuboid(shell.centre - shell.half, shell.centre + shell.half)),
        }
    }

    /// Whether all that is outside it is behind it.
    pub(crate) fn is_container(&self) -> bool {
        match self {
            Self::Plane { .. } | Self::Obstacle(_) => false,
            Self::Tube { .. } => true,
            Self::Revolved(revolved) => revolved.is_closed() && revolved.holds_grains,
            Self::Mesh(shell) => shell.holds_grains == Some(true),
        }
    }

    /// Whether it has an inside and an outside, of which neither is behind it.
    pub(crate) fn has_two_sides(&self) -> bool {
        match self {
            Self::Revolved(revolved) => !revolved.is_closed(),
            Self::Mesh(shell) => shell.holds_grains.is_none() && (shell.is_balanced || shell.skeleton.closed),
            _ => false,
        }
    }

    /// Whether a point is inside a surface that has two sides. Beyond an open end it is neither inside nor outside.
    pub(crate) fn surrounds(&self, point: DVec3) -> Option<bool> {
        match self {
            Self::Revolved(revolved) => revolved.surrounds(point),
            Self::Mesh(shell) => Some(shell.encloses(point)),
            _ => None,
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
            Self::Revolved(revolved) => (revolved.base, revolved.axes, DVec3::ZERO),
            Self::Mesh(shell) => (shell.centre, DMat3::IDENTITY, DVec3::ZERO),
        }
    }

    /// The centre and half size of a box around the surface, once it is placed. Planes and tubes have none.
    ///
    /// An endless cylinder is as long as can be along an axis that it is parallel to, and otherwise has no length.
    pub(crate) fn bounds_at(&self, placement: DAffine3) -> Option<(DVec3, DVec3)> {
        let solid = match self {
            Self::Plane { .. } | Self::Tube { .. } => return None,
            Self::Obstacle(solid) => solid.clone(),
            Self::Revolved(revolved) => revolved.cylinder(),
            Self::Mesh(shell) => Solid::cuboid(shell.centre - shell.half, shell.centre + shell.half),
        };
        let half_along = |axis: DVec3| {
            let direction = placement.matrix3.transpose() * axis;
            let is_across = solid.half.z > 1e100 && direction.cross(solid.axes.z_axis).length() > 1e-9;
            let half = if is_across { solid.half.with_z(0.0) } else { solid.half };
            Solid { half, ..solid }.width_along(direction) / 2.0
        };
        Some((placement.transform_point3(solid.centre), DVec3::AXES.map(half_along).into()))
    }

    /// Segments for drawing in two dimensions.
    pub(crate) fn segments(&self, near: DVec3, reach: f64) -> Vec<[DVec3; 2]> {
        let (centre, _, half) = self.frame(near);
        let circle = |centre: DVec3, radius: f64| {
            let at = |step: u32| {
                centre.with_z(0.0)
                    + radius * DVec2::from_angle(f64::from(step) * std::f64::consts::TAU / 96.0).extend(0.0)
            };
            (0..96).map(|step| [at(step), at(step + 1)]).collect()
        };
        match self {
            Self::Plane { normal, .. } => vec![[-reach, reach].map(|along| centre + along * normal.cross(DVec3::Z))],
            Self::Mesh(shell) if shell.skeleton.has_edges() => {
                shell.skeleton.facets.iter().map(|it| [it.corners[0] + centre, it.corners[1] + centre]).collect()
            }
            Self::Mesh(shell) => circle(centre, shell.half.x),
            _ => circle(centre, half.x),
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
            Self::Mesh(shell) => {
                shell.skeleton.facets.iter().map(|it| it.corners.map(|corner| corner + centre)).collect()
            }
            Self::Revolved(revolved) => revolved.triangles(),
            Self::Tube { .. } => Solid { centre, axes, half: half.with_z(reach), round: true }.triangles(false),
            Self::Obstacle(solid) => {
                Solid { half: solid.half.with_z(solid.half.z.min(1e3 * reach)), ..solid.clone() }.triangles(true)
            }
        }
    }
}
