//! Mass properties of a skeleton with its radius, where the parts overlap in ways that have no closed form.
//!
//! Parallel lines are cast through the shape. Along each, the union of the parts is integrated exactly.

use glam::{DMat3, DVec3, Vec3Swizzles};

use super::closest::line_through;
use super::mass::{MassProperties, outer};
use super::mesh::SKEW;
use super::skeleton::{Facet, Skeleton};
use super::solid::axes_around;
use super::tree::Tree;

/// Lines along each side of the grid. The result is then good to about 1e-5.
const LINES: usize = 700;

type Span = (f64, f64);

/// Where the line through `foot` along z is within `radius` of the axis through `point`, or of the point alone.
fn around(point: DVec3, axis: DVec3, radius: f64, foot: DVec3) -> Option<Span> {
    let (offset, run) = ((foot - point).reject_from_normalized(axis), DVec3::Z - axis.z * axis);
    let middle = -offset.dot(run) / run.length_squared();
    let half = ((radius * radius - (offset + middle * run).length_squared()) / run.length_squared()).sqrt();
    (half > 0.0).then_some((middle - half, middle + half))
}

/// Cuts a span to the side of a plane that its normal points to.
fn clip((from, to): Span, (point, normal): (DVec3, DVec3), foot: DVec3) -> Option<Span> {
    let at = (point - foot).dot(normal) / normal.z;
    Some(if normal.z >= 0.0 { (from.max(at), to) } else { (from, to.min(at)) }).filter(|span| span.0 < span.1)
}

/// A rounded facet is convex, so a line meets it in one span: the hull of those of its spheres, cylinders and slab.
fn through_facet([a, b, c]: [DVec3; 3], radius: f64, foot: DVec3) -> Option<Span> {
    let sides = [(a, b), (b, c), (c, a)];
    let spheres = [a, b, c].map(|corner| around(corner, DVec3::ZERO, radius, foot));
    let cylinders = sides.map(|(from, to)| {
        let axis = (to - from).try_normalize()?;
        clip(clip(around(from, axis, radius, foot)?, (from, axis), foot)?, (to, -axis), foot)
    });
    let slab = (b - a).cross(c - a).try_normalize().and_then(|normal| {
        let faces = [(a - radius * normal, normal), (a + radius * normal, -normal)];
        let mut planes = faces.into_iter().chain(sides.map(|(from, to)| (from, normal.cross(to - from))));
        planes.try_fold((f64::MIN, f64::MAX), |span, plane| clip(span, plane, foot))
    });
    spheres.into_iter().chain(cylinders).chain([slab]).flatten().reduce(|x, y| (x.0.min(y.0), x.1.max(y.1)))
}

/// A skeleton in the axes of the lines.
struct Section {
    origin: DVec3,
    axes: DMat3,
    facets: Vec<([DVec3; 3], f64)>,
    tree: Tree,
    closed: bool,
}

impl Section {
    fn new(skeleton: &Skeleton, axes: DMat3) -> Self {
        let origin = skeleton.facets[0].corners[0];
        let turned = |facet: &Facet| (facet.corners.map(|corner| axes.transpose() * (corner - origin)), facet.radius);
        let facets: Vec<_> = skeleton.facets.iter().map(turned).collect();
        Self { origin, axes, tree: Tree::new(facets.iter().copied()), facets, closed: skeleton.closed }
    }

    /// Each line stands for a `cell` across it. `crossing` tells where it passes through a facet.
    fn integrate(
        &self,
        feet: impl Iterator<Item = DVec3>,
        cell: f64,
        crossing: impl Fn([DVec3; 3], DVec3) -> Option<f64>,
    ) -> MassProperties {
        let Self { origin, axes, facets, tree, closed } = self;
        let (mut volume, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
        let (mut spans, mut crossings) = (Vec::new(), Vec::new());
        for foot in feet {
            let is_over = |low: DVec3, high: DVec3| foot.xy().cmpge(low.xy()).all() && foot.xy().cmple(high.xy()).all();
            for (corners, radius) in tree.walk(|node| is_over(node.low, node.high)).map(|index| facets[index]) {
                spans.extend(through_facet(corners, radius, foot));
                crossings.extend(crossing(corners, foot).filter(|_| *closed));
            }
            crossings.sort_by(f64::total_cmp);
            spans.extend(std::mem::take(&mut crossings).as_chunks().0.iter().map(|[from, to]| (*from, *to)));
            spans.sort_by(|a, b| a.0.total_cmp(&b.0));

            let mut covered = f64::MIN;
            for (from, to) in spans.drain(..) {
                let (from, to) = (from.max(covered), to.max(covered));
                let (part, centre) = ((to - from) * cell, foot.with_z(f64::midpoint(from, to)));
                volume += part;
                first += part * centre;
                second += (outer(centre, centre) + outer(DVec3::Z, DVec3::Z) * ((to - from).powi(2) / 12.0)) * part;
                covered = to;
            }
        }
        MassProperties::from_integrals(*origin, volume, *axes * first, *axes * second * axes.transpose())
    }
}

pub(super) fn mass_properties(skeleton: &Skeleton) -> MassProperties {
    // The lines run askew, so that no face is parallel to them.
    let section = Section::new(skeleton, axes_around(SKEW.normalize()));
    let (low, high) = (section.tree.nodes[0].low.xy(), section.tree.nodes[0].high.xy());
    let cell = (high - low) / LINES as f64;
    let foot = |line| (low + cell * (glam::DVec2::new((line % LINES) as f64, (line / LINES) as f64) + 0.5)).extend(0.0);
    section.integrate((0..LINES * LINES).map(foot), cell.element_product(), |corners, foot| {
        line_through(corners, foot, DVec3::Z)
    })
}

/// The same for a skeleton in the plane z = 0, with areas for volumes.
pub(super) fn area_properties(skeleton: &Skeleton) -> MassProperties {
    const FINE_LINES: usize = 40_000;
    // The plane is stood up, so that the lines along z run through it, askew.
    let along = SKEW.with_z(0.0).normalize();
    let axes = DMat3::from_cols(DVec3::Z.cross(along), DVec3::Z, along);
    let section = Section::new(skeleton, axes);
    let (low, high) = (section.tree.nodes[0].low.x, section.tree.nodes[0].high.x);
    let width = (high - low) / FINE_LINES as f64;
    let feet = (0..FINE_LINES).map(|line| DVec3::X * (low + width * (line as f64 + 0.5)));
    section.integrate(feet, width, |[a, b, _], foot| {
        ((a.x <= foot.x) != (b.x <= foot.x)).then(|| a.z + (b.z - a.z) * (foot.x - a.x) / (b.x - a.x))
    })
}
