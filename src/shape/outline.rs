//! Polygons and polylines in the plane.

use glam::{DMat3, DVec2, DVec3};

use super::MassProperties;
use super::mass::outer;
use super::skeleton::{FLAT, Facet, Skeleton, Vertex};

pub(super) fn sides(points: &[DVec2], closed: bool) -> impl Iterator<Item = [DVec2; 2]> + Clone {
    (0..points.len() - usize::from(!closed)).map(|index| [points[index], points[(index + 1) % points.len()]])
}

/// The first two sides of a closed outline that cross or run along each other, each by its first point, and where.
pub(crate) fn crossing(points: &[DVec2]) -> Option<(usize, usize, DVec2)> {
    let all: Vec<_> = sides(points, true).collect();
    let tree = super::Tree::new(all.iter().map(|ends| (ends.map(|it| it.extend(0.0)), 0.0)));
    all.iter().enumerate().find_map(|(first, &[a, b])| {
        let (low, high) = (a.min(b).extend(0.0), a.max(b).extend(0.0));
        let near = tree.walk(|node| node.low.cmple(high).all() && node.high.cmpge(low).all());
        let meetings = near.filter(|second| *second > first).filter_map(|second| {
            let [c, d] = all[second];
            let across = (b - a).perp_dot(d - c);
            let is_parallel = across.abs() <= 1e-12 * (b - a).length() * (d - c).length();
            if second == first + 1 || second - first + 1 == all.len() {
                return (is_parallel && (b - a).dot(d - c) < 0.0).then_some((
                    first,
                    second,
                    if b == c { b } else { a },
                ));
            }
            let shares = [(c - a).perp_dot(d - c) / across, (c - a).perp_dot(b - a) / across];
            (!is_parallel && shares.iter().all(|it| (0.0..=1.0).contains(it)))
                .then(|| (first, second, a.lerp(b, shares[0])))
        });
        meetings.min_by_key(|it| it.1)
    })
}

/// The area is negative if the outline runs clockwise.
pub(super) fn polygon_mass(points: &[DVec2]) -> MassProperties {
    let (mut area, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
    for [a, b] in sides(points, true).map(|ends| ends.map(|end| (end - points[0]).extend(0.0))) {
        let part = a.cross(b).z / 2.0;
        (area, first) = (area + part, first + part / 3.0 * (a + b));
        second += (outer(a, a) + outer(b, b) + outer(a + b, a + b)) * (part / 12.0);
    }
    MassProperties::from_integrals(points[0].extend(0.0), area, first, second)
}

/// The directions from a point to those before and after it. An end has only one.
fn wings(points: &[DVec2], closed: bool, index: usize) -> Option<[DVec2; 2]> {
    let count = points.len();
    let wings = [index + count - 1, index + 1].map(|other| (points[other % count] - points[index]).normalize_or_zero());
    (count > 2 && (closed || (1..count - 1).contains(&index))).then_some(wings)
}

/// Moves the sides of a counterclockwise polygon inwards by `depth`.
pub(super) fn shrunk(points: &[DVec2], depth: f64) -> Vec<DVec2> {
    let shift = |[back, ahead]: [DVec2; 2]| ((ahead - back).perp() / (1.0 - back.dot(ahead))).clamp_length_max(5.0);
    (0..points.len())
        .map(|index| points[index] + depth * wings(points, true, index).map_or(DVec2::ZERO, shift))
        .collect()
}

impl Skeleton {
    /// A closed outline with a radius runs counterclockwise, and is touched from outside only.
    pub(crate) fn of_outline(points: &[DVec2], closed: bool, radius: f64) -> Self {
        // A point on a straight stretch would only be a seam.
        let mut corners = vec![points[0]];
        for (index, point) in points.iter().enumerate().skip(1) {
            let next = Some(points[(index + 1) % points.len()]).filter(|_| closed || index + 1 < points.len());
            if next.is_none_or(|next| (*point - corners[corners.len() - 1]).angle_to(next - *point).abs() > FLAT) {
                corners.push(*point);
            }
        }
        if closed && wings(&corners, true, 0).is_some_and(|[back, ahead]| (back + ahead).length() < FLAT) {
            corners.remove(0);
        }
        // Whether a point sticks out on the right of the outline, and on its left.
        let sticks_out = |index: usize| {
            wings(&corners, closed, index % corners.len())
                .map_or([true; 2], |[back, ahead]| [ahead.perp_dot(back) > 0.0, ahead.perp_dot(back) < 0.0])
        };
        let vertex = |index: usize| {
            let outward = wings(&corners, closed, index).map_or(DVec2::ZERO, |[a, b]| -(a + b).normalize_or_zero());
            Vertex { point: corners[index].extend(0.0), radius, outward: outward.extend(0.0) }
        };
        let vertices =
            (0..corners.len()).filter(|index| !closed || radius == 0.0 || sticks_out(*index)[0]).map(vertex).collect();
        let facet = |(index, ends): (usize, [DVec2; 2])| {
            let ([a, c], [b, d]) = (sticks_out(index), sticks_out(index + 1));
            Facet { end_vertices: [a, b, c, d], ..Facet::of_segment(ends.map(|end| end.extend(0.0)), radius) }
        };
        Self::new(vertices, Vec::new(), sides(&corners, closed).enumerate().map(facet).collect(), closed)
    }
}
