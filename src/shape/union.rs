//! Mass properties of a skeleton with its radius, where the parts overlap in ways that have no closed form.
//!
//! Parallel lines are cast through the shape. Along each, the union of the parts is integrated exactly.

use glam::{DMat3, DVec3, Vec3Swizzles};

use super::closest::line_through;
use super::mass::{MassProperties, outer};
use super::mesh::{SKEW, bounds};
use super::skeleton::{Facet, Skeleton};
use super::solid::axes_around;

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

pub(super) fn mass_properties(skeleton: &Skeleton) -> MassProperties {
    // The lines run askew, so that no face is parallel to them.
    let axes = axes_around(SKEW.normalize());
    let origin = skeleton.facets[0].corners[0];
    let turned = |facet: &Facet| (facet.corners.map(|corner| axes.transpose() * (corner - origin)), facet.radius);
    let facets: Vec<_> = skeleton.facets.iter().map(turned).collect();
    let tree = super::tree::Tree::new(facets.iter().copied());
    let (low, high) = bounds([tree.nodes[0].low, tree.nodes[0].high]);
    let cell = (high - low).xy() / LINES as f64;

    let (mut volume, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
    let (mut spans, mut crossings) = (Vec::new(), Vec::new());
    for line in 0..LINES * LINES {
        let foot =
            (low.xy() + cell * (glam::DVec2::new((line % LINES) as f64, (line / LINES) as f64) + 0.5)).extend(0.0);
        let is_over = |low: DVec3, high: DVec3| foot.xy().cmpge(low.xy()).all() && foot.xy().cmple(high.xy()).all();
        for (corners, radius) in tree.walk(|node| is_over(node.low, node.high)).map(|index| facets[index]) {
            spans.extend(through_facet(corners, radius, foot));
            crossings.extend(line_through(corners, foot, DVec3::Z).filter(|_| skeleton.closed));
        }
        crossings.sort_by(f64::total_cmp);
        spans.extend(std::mem::take(&mut crossings).as_chunks().0.iter().map(|[from, to]| (*from, *to)));
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut covered = f64::MIN;
        for (from, to) in spans.drain(..) {
            let (from, to) = (from.max(covered), to.max(covered));
            let (part, centre) = ((to - from) * cell.element_product(), foot.with_z(f64::midpoint(from, to)));
            volume += part;
            first += part * centre;
            second += (outer(centre, centre) + outer(DVec3::Z, DVec3::Z) * ((to - from).powi(2) / 12.0)) * part;
            covered = to;
        }
    }
    MassProperties::from_integrals(origin, volume, axes * first, axes * second * axes.transpose())
}
