//! Boxes and cylinders, as regions and as obstacles.

use std::f64::consts::PI;

use glam::{DMat3, DVec3, Vec3Swizzles};

use super::{Periods, Surface};

#[derive(Clone, Debug)]
pub(crate) struct Solid {
    pub centre: DVec3,
    /// The solid's own axes, as columns. A cylinder lies along the third.
    pub axes: DMat3,
    /// Half the size along each of them.
    pub half: DVec3,
    pub round: bool,
}

/// Right-handed axes of which the third is `z`.
pub(crate) fn axes_around(z: DVec3) -> DMat3 {
    let x = z.any_orthonormal_vector();
    DMat3::from_cols(x, z.cross(x), z)
}

impl Solid {
    pub(crate) fn cuboid(min: DVec3, max: DVec3) -> Self {
        Self { centre: min.midpoint(max), axes: DMat3::IDENTITY, half: (max - min) / 2.0, round: false }
    }

    pub(crate) fn cylinder(base: DVec3, axis: DVec3, radius: f64, length: f64) -> Self {
        let half = DVec3::new(radius, radius, length / 2.0);
        Self { centre: base + half.z * axis, axes: axes_around(axis), half, round: true }
    }

    /// In two dimensions a solid has no height, and no faces across its third axis.
    pub(crate) fn is_planar(&self) -> bool {
        self.half.z == 0.0
    }

    pub(crate) fn volume(&self) -> f64 {
        self.half.x
            * self.half.y
            * if self.is_planar() { 0.5 } else { self.half.z }
            * if self.round { 2.0 * PI } else { 8.0 }
    }

    /// The signed distance of a point, negative inside, and the direction in which it grows.
    pub(crate) fn distance(&self, point: DVec3) -> (f64, DVec3) {
        let local = self.axes.transpose() * (point - self.centre);
        let mut beyond = local.abs() - self.half;
        let mut directions = DMat3::from_diagonal(local.signum());
        if self.round {
            (beyond.x, beyond.y) = (local.xy().length() - self.half.x, f64::MIN);
            directions.x_axis = local.with_z(0.0).normalize_or(DVec3::X);
        }
        if self.is_planar() {
            beyond.z = f64::MIN;
        }
        let outside = beyond.max(DVec3::ZERO);
        let weights = outside.normalize_or(DVec3::AXES[beyond.max_position()]);
        (outside.length() + beyond.max_element().min(0.0), self.axes * (directions * weights))
    }

    pub(crate) fn width_along(&self, direction: DVec3) -> f64 {
        let reach = (self.axes.transpose() * direction).abs() * self.half;
        2.0 * (reach.z + if self.round { reach.xy().length() } else { reach.x + reach.y })
    }

    /// Maps three numbers in [0, 1) evenly into the solid.
    pub(crate) fn point_at(&self, unit: DVec3) -> DVec3 {
        let mut local = 2.0 * unit - 1.0;
        if self.round {
            local = (glam::DVec2::from_angle(2.0 * PI * unit.y) * unit.x.sqrt()).extend(local.z);
        }
        self.centre + self.axes * (local * self.half)
    }

    /// The surfaces that keep things inside.
    pub(crate) fn lining(&self) -> Vec<Surface> {
        let flat = if self.round { 2 } else { 0 }..if self.is_planar() { 2 } else { 3 };
        let faces = flat.flat_map(|axis| [1.0, -1.0].map(|sign| (sign * self.axes.col(axis), self.half[axis])));
        let planes = faces.map(|(normal, half)| Surface::Plane { point: self.centre - half * normal, normal });
        let tube = Surface::Tube { point: self.centre, axis: self.axes.z_axis, radius: self.half.x };
        planes.chain(self.round.then_some(tube)).collect()
    }

    /// How many times it covers the same places, by being longer than the periods.
    pub(crate) fn laps(&self, periods: &Periods) -> f64 {
        let flat = (if self.round { 2 } else { 0 }..3).map(|axis| (self.axes.col(axis).abs(), 2.0 * self.half[axis]));
        let periodic = flat.filter(|(along, _)| along.max_element() > 1.0 - 1e-12 && along.dot(periods.length) > 0.0);
        periodic.map(|(along, width)| width / along.dot(periods.length)).filter(|laps| *laps > 1.0 + 1e-9).product()
    }

    /// Its lining, but for the faces across an axis along which it spans the whole period.
    pub(crate) fn bounds(&self, periods: &Periods) -> impl Iterator<Item = Surface> {
        let is_seam = |surface: &Surface| {
            let Surface::Plane { normal, .. } = surface else { return false };
            let period = normal.abs().dot(periods.length);

            period > 0.0
                && normal.abs().max_element() > 1.0 - 1e-12
                && self.width_along(*normal) > period * (1.0 - 1e-9)
        };
        self.lining().into_iter().filter(move |surface| !is_seam(surface))
    }

    /// The boundary, as triangles that face outwards. Without `ends`, the two faces across the third axis are left out.
    pub(crate) fn triangles(&self, ends: bool) -> Vec<[DVec3; 3]> {
        let sides = if self.round { 64 } else { 4 };
        let corner = |index: usize, z: f64| {
            let around = glam::DVec2::from_angle(2.0 * PI * (index as f64 + 0.5) / sides as f64);
            self.centre + self.axes * (self.half * if self.round { around } else { around.signum() }.extend(z))
        };
        let end = |z: f64| self.centre + z * self.half.z * self.axes.z_axis;
        let sector = |index| {
            let [a, b, c, d] =
                [corner(index, -1.0), corner(index + 1, -1.0), corner(index + 1, 1.0), corner(index, 1.0)];
            [[a, b, c], [a, c, d], [b, a, end(-1.0)], [d, c, end(1.0)]].into_iter().take(if ends { 4 } else { 2 })
        };
        (0..sides).flat_map(sector).collect()
    }
}
