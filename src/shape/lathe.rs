//! Walls of revolution: cylinders and truncated cones, with or without caps.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use super::closest::on_segment;
use super::skeleton::{Facet, Probe, Ridge, Skeleton};
use super::solid::axes_around;
use super::tree::Tree;

/// A thin shell that grains can touch from both sides.
#[derive(Debug)]
pub(crate) struct Lathe {
    pub base: DVec3,
    /// The third is its axis.
    pub axes: DMat3,
    /// The line that is turned about the axis, as points (r, 0, z).
    profile: Vec<DVec3>,
    /// If it is closed, whether the grains belong inside.
    holds_grains: Option<bool>,
}

impl Lathe {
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
        let is_closed = profile[0].x == 0.0 && profile[profile.len() - 1].x == 0.0;
        Self { base, axes: axes_around(axis), profile, holds_grains: is_closed.then_some(inside) }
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
        let is_inside = self.bands().all(|[a, b]| (b - a).xz().perp_dot((flat - a).xz()) > 0.0);
        let sign = if self.holds_grains.is_some_and(|inside| inside != is_inside) { -1.0 } else { 1.0 };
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

    /// The features as `shaders/narrow/lathe.wgsl` takes them. With a `sagitta`, each rim also gets points, between
    /// which it bulges by that much.
    pub(crate) fn skeleton(&self, sagitta: Option<f64>) -> Skeleton {
        let (mut probes, mut ridges) = (Vec::new(), Vec::new());
        for (index, corner) in self.profile.iter().copied().enumerate() {
            let neighbours = [index.wrapping_sub(1), index + 1].map(|at| self.profile.get(at));
            let wings: Vec<_> = neighbours.into_iter().flatten().map(|it| (*it - corner).normalize()).collect();
            // The middle of a cap is no corner.
            if corner.x == 0.0 && wings[0].z == 0.0 {
                continue;
            }
            ridges.push(Ridge { ends: [corner; 2], radius: 0.0, wings: [wings[0], wings[wings.len() - 1]] });
            let outward = if wings.len() == 2 { -(wings[0] + wings[1]).normalize() } else { DVec3::ZERO };
            let count = sagitta.map_or(0, |it| (PI * (corner.x / (2.0 * it)).sqrt()).ceil().clamp(1.0, 1e5) as u32);
            let angles = (0..count).map(|step| TAU * f64::from(step) / f64::from(count));
            probes.extend(angles.map(|it| Probe {
                point: turned(corner, it),
                radius: 0.0,
                outward: turned(outward, it),
            }));
        }
        let slanted = self.bands().filter(|[a, b]| a.z != b.z);
        ridges.extend(slanted.map(|ends| Ridge { ends, radius: 0.0, wings: [DVec3::ZERO; 2] }));

        let mirrored = |ends: [DVec3; 2]| ends.map(|end| end.with_x(-end.x));
        let twins = ridges.iter().filter(|it| it.ends[0].x + it.ends[1].x > 0.0);
        ridges.extend(twins.map(|it| Ridge { ends: mirrored(it.ends), ..it.clone() }).collect::<Vec<_>>());
        let bands = self.bands().chain(self.bands().map(mirrored));
        let facets: Vec<_> = bands.map(|[a, b]| Facet::of_segment([a, b], 0.0)).collect();
        let revolved = |a: DVec3, b: DVec3| {
            let radius = a.x.abs().max(b.x.abs());
            ([DVec3::new(-radius, -radius, a.z), DVec3::new(radius, radius, b.z)], 0.0)
        };
        Skeleton {
            ridge_tree: Tree::new(ridges.iter().map(|it| revolved(it.ends[0], it.ends[1]))),
            facet_tree: Tree::new(facets.iter().map(|it| revolved(it.corners[0], it.corners[1]))),
            ..Skeleton::new(probes, ridges, facets, false)
        }
    }
}

fn turned(point: DVec3, angle: f64) -> DVec3 {
    (point.x * DVec2::from_angle(angle)).extend(point.z)
}
