//! Convex shapes with flat or nearly flat faces: superquadrics, and cylinders as their limit.
//!
//! The core is (|x/a|ⁿ² + |y/b|ⁿ²)^(n1/n2) + |z/c|ⁿ¹ ≤ 1, the unit ball of a norm within a norm. Its support
//! function is the dual of that, which has the same form with the powers n/(n − 1).

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DQuat, DVec2, DVec3, Vec3Swizzles};

use super::Skeleton;
use super::convex::{Convex, Distance, separation};

/// From this blockiness on, faces and edges are flat enough to need several contacts. See `FLAT_POWER` in the shaders.
const FLAT_BLOCKINESS: f64 = 2.5;
/// The rings of a picture from pole to pole. It has twice as many sectors.
const PICTURE_RINGS: u32 = 16;
/// A descent towards a wall takes this many steps, and halves each as often.
const DESCENT_STEPS: u32 = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocky {
    /// The semi-axes of the core, and the layer around it.
    pub core: DVec3,
    pub layer: f64,
    /// n1 and n2. A cylinder's first is infinite.
    blockiness: DVec2,
}

/// The power may be infinite.
fn norm(vector: DVec2, power: f64) -> f64 {
    let (smaller, larger) = (vector.abs().min_element(), vector.abs().max_element());
    if larger == 0.0 { 0.0 } else { larger * (1.0 + (smaller / larger).powf(power)).powf(power.recip()) }
}

/// Takes the norm of x and y with the second power, and that of it and z with the first.
fn nested_norm(vector: DVec3, powers: DVec2) -> f64 {
    norm(DVec2::new(norm(vector.xy(), powers.y), vector.z), powers.x)
}

fn signed_power(vector: DVec2, power: f64) -> DVec2 {
    vector.map(|it| if it == 0.0 { 0.0 } else { it.abs().powf(power).copysign(it) })
}

impl Blocky {
    pub(super) fn superquadric(semi_axes: DVec3, blockiness: DVec2) -> Self {
        Self { core: semi_axes, layer: 0.0, blockiness }
    }

    pub(super) fn cylinder(radius: f64, length: f64, layer: f64) -> Self {
        Self { core: DVec3::new(radius, radius, length / 2.0), layer, blockiness: DVec2::new(f64::INFINITY, 2.0) }
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { core: factor * self.core, layer: factor * self.layer, ..self }
    }

    fn is_cylinder(&self) -> bool {
        self.blockiness.x.is_infinite()
    }

    /// Of the support function.
    pub(crate) fn powers(&self) -> DVec2 {
        (1.0 - self.blockiness.recip()).recip()
    }

    /// One for the closest points, and four for the corners of a flat contact.
    pub(crate) fn queries(&self) -> usize {
        if self.blockiness.max_element() >= FLAT_BLOCKINESS { 5 } else { 1 }
    }

    /// By Hölder's inequality for the squares of the coordinates.
    pub(super) fn bounding_radius(&self) -> f64 {
        nested_norm(self.core * self.core, (1.0 - 2.0 / self.blockiness).recip()).sqrt() + self.layer
    }

    /// The overlap that it has room for: a cylinder's layer, and otherwise the shortest semi-axis.
    pub(super) fn clearance(&self) -> f64 {
        if self.is_cylinder() { self.layer } else { self.core.min_element() }
    }

    /// The largest that `nominal_curvature` in the shaders gives.
    pub(super) fn flattest_radius(&self) -> f64 {
        let of_ellipsoid = self.core.max_element().powi(2) / self.core.min_element();
        self.layer + if self.is_cylinder() { self.core.x } else { of_ellipsoid }
    }

    /// Whether turning about z leaves it as it is.
    pub(super) fn is_round(&self) -> bool {
        self.core.x == self.core.y && self.blockiness.y == 2.0
    }

    fn core_support(&self, direction: DVec3) -> DVec3 {
        let (along, powers) = (self.core * direction, self.powers());
        let gradient = |of: DVec2, power| signed_power(of / norm(of, power).max(f64::MIN_POSITIVE), power - 1.0);
        let outer = gradient(DVec2::new(norm(along.xy(), powers.y), along.z), powers.x);
        self.core * (outer.x * gradient(along.xy(), powers.y)).extend(outer.y)
    }

    /// The surface of a core that has no kinks.
    pub(super) fn triangles(&self) -> Vec<[DVec3; 3]> {
        // A high root would blow up the rounding error of a cosine of zero.
        let on_circle = |angle, n: f64| {
            signed_power(DVec2::from_angle(angle).map(|it| if it.abs() < 1e-9 { 0.0 } else { it }), 2.0 / n)
        };
        let point = |ring: u32, sector: u32| {
            let up = on_circle(PI * f64::from(ring) / f64::from(PICTURE_RINGS), self.blockiness.x);
            let round = on_circle(TAU * f64::from(sector) / f64::from(2 * PICTURE_RINGS), self.blockiness.y);
            self.core * (up.y * round).extend(-up.x)
        };
        let quads = (0..PICTURE_RINGS).flat_map(|ring| (0..2 * PICTURE_RINGS).map(move |at| (ring, at)));
        quads
            .map(|(ring, at)| [point(ring, at), point(ring, at + 1), point(ring + 1, at + 1), point(ring + 1, at)])
            .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
            .collect()
    }

    /// In its place, less the part of its clearance beyond `share`.
    pub(super) fn placed(self, centre: DVec3, orientation: DQuat, share: f64) -> Placed {
        let inset = if self.is_cylinder() { 0.0 } else { 0.5 * (1.0 - share) * self.clearance() };
        Placed { body: Self { core: self.core - inset, layer: share * self.layer, ..self }, centre, orientation }
    }
}

pub(super) struct Placed {
    body: Blocky,
    centre: DVec3,
    orientation: DQuat,
}

impl Placed {
    fn local(&self, point: DVec3) -> DVec3 {
        self.orientation.inverse() * (point - self.centre)
    }

    /// From the nearest point of another convex set to that of the core, unless they overlap.
    fn away_from(&self, support: impl Fn(DVec3) -> DVec3) -> Option<DVec3> {
        let core = |direction| self.orientation * self.body.core_support(self.orientation.inverse() * direction);
        separation(|direction| self.centre - support(-direction) + core(direction), self.body.core.max_element())
    }

    fn is_within(&self, reach: f64, support: impl Fn(DVec3) -> DVec3) -> bool {
        self.away_from(support).is_none_or(|away| away.length() < self.body.layer + reach)
    }

    fn contains(&self, point: DVec3) -> bool {
        let (local, Blocky { core, layer, blockiness }) = (self.local(point), self.body);
        if self.body.is_cylinder() {
            let beyond = DVec2::new(local.xy().length(), local.z.abs()) - core.xz();
            return beyond.max(DVec2::ZERO).length() <= layer;
        }
        nested_norm(local / core, blockiness) < 1.0
    }
}

impl Convex for Placed {
    fn centre(&self) -> DVec3 {
        self.centre
    }

    fn support(&self, direction: DVec3) -> DVec3 {
        let core = self.orientation * self.body.core_support(self.orientation.inverse() * direction);
        core + self.body.layer * direction.normalize_or_zero()
    }

    fn distance(&self, point: DVec3) -> Distance {
        if let Some(away) = self.away_from(|_| point) {
            return (away.length() - self.body.layer, -away.normalize());
        }
        let local = self.local(point);
        let ways_out = DVec3::AXES.map(|axis| axis * local.signum()).into_iter().chain(local.try_normalize());
        let depths =
            ways_out.map(|it| self.orientation * it).map(|it| (it.dot(point - self.centre) - self.height(it), it));
        depths.fold((f64::MIN, DVec3::Z), |best, it| if it.0 > best.0 { it } else { best })
    }

    fn overlaps(&self, other: &dyn Convex) -> bool {
        self.is_within(0.0, |direction| other.centre() + other.support(direction))
    }

    fn cuts_facets(&self, skeleton: &Skeleton, placed: DAffine3, share: f64) -> bool {
        let (scale, centre) = (placed.matrix3.x_axis.length(), placed.inverse().transform_point3(self.centre));
        let reach = self.body.bounding_radius() / scale;
        skeleton.facet_tree.walk(|node| node.meets([centre; 2], reach)).any(|index| {
            let facet = &skeleton.facets[index];
            let [a, b, c] = facet.corners.map(|it| placed.transform_point3(it));
            let furthest = |along: DVec3| [b, c].into_iter().fold(a, |x, y| if along.dot(y - x) > 0.0 { y } else { x });
            self.is_within(share * scale * facet.radius, furthest)
        })
    }

    /// Descends from points all round the body, by the method of Frank and Wolfe.
    fn cuts_surface(&self, distance: &dyn Fn(DVec3) -> Distance) -> bool {
        let rounding = 1e-9 * self.body.core.max_element();
        let starts = (0..27).map(|it| glam::IVec3::new(it / 9, it / 3 % 3, it % 3).as_dvec3() - 1.0);
        starts.map(|it| self.centre + self.support(self.orientation * it)).any(|mut point| {
            for _ in 0..DESCENT_STEPS {
                let (gap, direction) = distance(point);
                if gap < -rounding || self.contains(point - (gap + rounding) * direction) {
                    return true;
                }
                let run = self.centre + self.support(-direction) - point;
                if run.dot(direction) > -rounding {
                    break;
                }
                let falls = |share: f64| distance(point + share * run).1.dot(run) < 0.0;
                let halve = |low: f64, turn| Some(low + 0.5f64.powi(turn)).filter(|it| falls(*it)).unwrap_or(low);
                point += run * if falls(1.0) { 1.0 } else { (1..=DESCENT_STEPS as i32).fold(0.0, halve) };
            }
            false
        })
    }
}
