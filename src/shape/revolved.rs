//! Walls of revolution: cylinders and truncated cones, with or without caps.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use super::closest::on_segment;
use super::skeleton::{Edge, Facet, Skeleton, Vertex};
use super::solid::{Solid, axes_around};
use super::tree::Tree;

/// A thin shell that grains can touch from both sides.
#[derive(Debug)]
pub(crate) struct Revolved {
    pub base: DVec3,
    /// The third is its axis.
    pub axes: DMat3,
    /// The line that is turned about the axis, as points (r, 0, z).
    profile: Vec<DVec3>,
    /// Whether the grains belong inside. If it is open, that only tells where they start.
    pub holds_grains: bool,
}

impl Revolved {
    /// `radii` and `capped` are for the base and the top.
    pub(crate) fn cone(
        base: DVec3,
        axis: DVec3,
        radii: [f64; 2],
        length: f64,
        capped: [bool; 2],
        inside: bool,
    ) -> Self {
        let rims = [DVec3::new(radii[0], 0.0, 0.0), DVec3::new(radii[1], 0.0, length)];
        let centre = |end: usize| capped[end].then_some(rims[end].with_x(0.0));
        let mut profile: Vec<_> = centre(0).into_iter().chain(rims).chain(centre(1)).collect();
        profile.dedup();
        Self { base, axes: axes_around(axis), profile, holds_grains: inside }
    }

    /// For the base and the top.
    fn closed_ends(&self) -> [bool; 2] {
        [0, self.profile.len() - 1].map(|end| self.profile[end].x == 0.0)
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed_ends() == [true; 2]
    }

    /// Of a cone's base and top.
    pub(crate) fn end_radii(&self) -> [f64; 2] {
        let widest_at = |z: f64| self.profile.iter().filter(|it| it.z == z).map(|it| it.x).fold(0.0, f64::max);
        [0.0, self.length()].map(widest_at)
    }

    fn length(&self) -> f64 {
        self.profile[self.profile.len() - 1].z
    }

    pub(super) fn hull(&self) -> Solid {
        let radius = self.profile.iter().map(|corner| corner.x).fold(0.0, f64::max);
        Solid::cylinder(self.base, self.axes.z_axis, radius, self.length())
    }

    /// The largest product of one of its points with a direction.
    pub(super) fn reach_along(&self, direction: DVec3) -> f64 {
        let local = self.axes.transpose() * direction;
        let reaches = self.profile.iter().map(|corner| corner.x * local.xy().length() + corner.z * local.z);
        self.base.dot(direction) + reaches.fold(f64::MIN, f64::max)
    }

    /// Takes a point as (r, 0, z).
    fn is_inside(&self, flat: DVec3) -> bool {
        self.bands().all(|[a, b]| (b - a).xz().perp_dot((flat - a).xz()) > 0.0)
    }

    /// Whether a point is inside, unless it lies beyond an open end.
    pub(super) fn surrounds(&self, point: DVec3) -> Option<bool> {
        let (local, [base, top]) = (self.axes.transpose() * (point - self.base), self.closed_ends());
        ((base || local.z >= 0.0) && (top || local.z <= self.length()))
            .then(|| self.is_inside(DVec3::new(local.xy().length(), 0.0, local.z)))
    }

    /// The smallest cylinder that holds it.
    pub(super) fn cylinder(&self) -> Solid {
        let corner = self.profile.iter().copied().fold(DVec3::ZERO, DVec3::max);
        Solid::cylinder(self.base, self.axes.z_axis, corner.x, corner.z)
    }

    fn bands(&self) -> impl Iterator<Item = [DVec3; 2]> + Clone {
        self.profile.windows(2).map(|ends| [ends[0], ends[1]])
    }

    /// See [`Surface::distance`](super::Surface::distance).
    pub(super) fn distance(&self, point: DVec3) -> (f64, DVec3) {
        let local = self.axes.transpose() * (point - self.base);
        let flat = DVec3::new(local.xy().length(), 0.0, local.z);
        let aways = self.bands().map(|band| flat - on_segment(band, flat));
        let away = aways.min_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
        let sign = if self.is_closed() && self.holds_grains != self.is_inside(flat) { -1.0 } else { 1.0 };
        let direction = (away.x * local.xy().normalize_or(DVec2::X)).extend(away.z).normalize_or(DVec3::Z);
        (sign * away.length(), sign * (self.axes * direction))
    }

    pub(super) fn triangles(&self) -> Vec<[DVec3; 3]> {
        const SIDES: u32 = 64;
        let at = |point, side| self.base + self.axes * turned(point, TAU * f64::from(side) / f64::from(SIDES));
        let quads = self.bands().flat_map(|band| (0..SIDES).map(move |side| (band, side)));
        let quads = quads.map(|([a, b], side)| [at(a, side), at(a, side + 1), at(b, side + 1), at(b, side)]);
        quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect()
    }

    /// The features as `shaders/narrow/surface of revolution.wgsl` takes them. With a `sagitta`, each rim also gets points, between
    /// which it bulges by that much.
    pub(crate) fn skeleton(&self, sagitta: Option<f64>) -> Skeleton {
        let (mut vertices, mut edges) = (Vec::new(), Vec::new());
        for (index, corner) in self.profile.iter().copied().enumerate() {
            let neighbours = [index.wrapping_sub(1), index + 1].map(|at| self.profile.get(at));
            let wings: Vec<_> = neighbours.into_iter().flatten().map(|it| (*it - corner).normalize()).collect();
            // The middle of a cap is no corner.
            if corner.x == 0.0 && wings[0].z == 0.0 {
                continue;
            }
            edges.push(Edge { ends: [corner; 2], radius: 0.0, wings: [wings[0], wings[wings.len() - 1]] });
            let outward = if wings.len() == 2 { -(wings[0] + wings[1]).normalize() } else { DVec3::ZERO };
            let count = sagitta.map_or(0, |it| (PI * (corner.x / (2.0 * it)).sqrt()).ceil().clamp(1.0, 1e5) as u32);
            let angles = (0..count).map(|step| TAU * f64::from(step) / f64::from(count));
            vertices.extend(angles.map(|it| Vertex {
                point: turned(corner, it),
                radius: 0.0,
                outward: turned(outward, it),
            }));
        }
        let slanted = self.bands().filter(|[a, b]| a.z != b.z);
        edges.extend(slanted.map(|ends| Edge { ends, radius: 0.0, wings: [DVec3::ZERO; 2] }));

        let mirrored = |ends: [DVec3; 2]| ends.map(|end| end.with_x(-end.x));
        let twins = edges.iter().filter(|it| it.ends[0].x + it.ends[1].x > 0.0);
        edges.extend(twins.map(|it| Edge { ends: mirrored(it.ends), ..it.clone() }).collect::<Vec<_>>());
        let bands = self.bands().chain(self.bands().map(mirrored));
        let facets: Vec<_> = bands.map(|[a, b]| Facet::of_segment([a, b], 0.0)).collect();
        let revolved = |a: DVec3, b: DVec3| {
            let radius = a.x.abs().max(b.x.abs());
            ([DVec3::new(-radius, -radius, a.z), DVec3::new(radius, radius, b.z)], 0.0)
        };
        Skeleton {
            edge_tree: Tree::new(edges.iter().map(|it| revolved(it.ends[0], it.ends[1]))),
            facet_tree: Tree::new(facets.iter().map(|it| revolved(it.corners[0], it.corners[1]))),
            ..Skeleton::new(vertices, edges, facets, false)
        }
    }
}

fn turned(point: DVec3, angle: f64) -> DVec3 {
    (point.x * DVec2::from_angle(angle)).extend(point.z)
}
