//! The parts of space that a scene fills, empties or measures.

use std::f64::consts::PI;

use glam::DVec3;

use super::{MassProperties, Mesh, Periods, Revolved, Shell, Solid, Surface, sphere_volume};

#[derive(Clone, Debug)]
pub(crate) struct Region {
    /// A box or a cylinder around it.
    pub hull: Solid,
    pub interior: Interior,
    /// The periods whose faces it straddles. It goes on at the opposite face.
    pub seams: Periods,
    volume: f64,
}

/// The part of its hull that a region takes.
#[derive(Clone, Debug)]
pub(crate) enum Interior {
    Whole,
    Ball,
    /// What a closed cone or mesh holds.
    Within(Surface),
}

impl Region {
    fn new(hull: Solid, interior: Interior, volume: f64) -> Self {
        Self { hull, interior, volume, seams: Periods::default() }
    }

    pub(crate) fn of_solid(solid: Solid) -> Self {
        let volume = solid.volume();
        Self::new(solid, Interior::Whole, volume)
    }

    pub(crate) fn sphere(centre: DVec3, radius: f64) -> Self {
        Self::new(Solid::cuboid(centre - radius, centre + radius), Interior::Ball, sphere_volume(radius))
    }

    /// `radii` are those of the base and the top.
    pub(crate) fn cone(base: DVec3, axis: DVec3, radii @ [a, b]: [f64; 2], length: f64) -> Self {
        let mantle = Surface::Revolved(Revolved::cone(base, axis, radii, length, [true; 2], true).into());
        let volume = PI / 3.0 * length * (a * a + a * b + b * b);
        Self::new(Solid::cylinder(base, axis, a.max(b), length), Interior::Within(mantle), volume)
    }

    /// The mesh must be sealed.
    pub(crate) fn of_mesh(mesh: Mesh) -> Self {
        let (volume, shell) = (MassProperties::of_mesh(&mesh).volume.abs(), Shell::new(mesh, Some(true)));
        let hull = Solid::cuboid(shell.centre - shell.half, shell.centre + shell.half);
        Self::new(hull, Interior::Within(Surface::Mesh(shell.into())), volume)
    }

    pub(crate) fn in_periods(self, periods: &Periods) -> Self {
        let half = DVec3::AXES.map(|axis| self.width_along(axis) / 2.0).into();
        Self { seams: periods.straddled_by(self.hull.centre, half), ..self }
    }

    pub(crate) fn volume(&self) -> f64 {
        self.volume
    }

    /// The signed distance of a point, negative inside.
    pub(crate) fn distance(&self, point: DVec3) -> f64 {
        let point = self.seams.image_near(point, self.hull.centre);
        match &self.interior {
            Interior::Whole => self.hull.distance(point).0,
            Interior::Ball => point.distance(self.hull.centre) - self.hull.half.x,
            Interior::Within(surface) => -surface.distance(point).0,
        }
    }

    pub(crate) fn contains(&self, point: DVec3) -> bool {
        match &self.interior {
            Interior::Within(Surface::Mesh(shell)) => shell.encloses(self.seams.image_near(point, self.hull.centre)),
            _ => self.distance(point) <= 0.0,
        }
    }

    pub(crate) fn width_along(&self, direction: DVec3) -> f64 {
        let reach = |direction: DVec3| match &self.interior {
            Interior::Whole => self.hull.width_along(direction) / 2.0,
            Interior::Ball => self.hull.half.x,
            Interior::Within(Surface::Revolved(revolved)) => revolved.reach_along(direction),
            Interior::Within(surface) => {
                let corners = surface.triangles(DVec3::ZERO, 0.0).into_iter().flatten();
                corners.map(|corner| corner.dot(direction)).fold(f64::MIN, f64::max)
            }
        };
        reach(direction) + reach(-direction)
    }

    /// A point that is evenly spread over the region, from triples of random numbers in [0, 1).
    pub(crate) fn draw(&self, mut unit: impl FnMut() -> DVec3) -> DVec3 {
        loop {
            let point = self.hull.point_at(unit());
            if matches!(self.interior, Interior::Whole) || self.contains(point) {
                return point;
            }
        }
    }
}
