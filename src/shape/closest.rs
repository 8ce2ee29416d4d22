//! Closest points of points, segments and triangles. Any of them may be degenerate.

use glam::DVec3;

pub(super) fn on_segment([a, b]: [DVec3; 2], point: DVec3) -> DVec3 {
    a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0))
}

pub(super) fn on_triangle([a, b, c]: [DVec3; 3], point: DVec3) -> DVec3 {
    let normal = (b - a).cross(c - a);
    let sides = [[a, b], [b, c], [c, a]];
    if sides.iter().all(|[from, to]| (*to - *from).cross(point - *from).dot(normal) > 0.0) {
        return point - (point - a).project_onto(normal);
    }
    let nearer = |x: DVec3, y: DVec3| if x.distance_squared(point) <= y.distance_squared(point) { x } else { y };
    sides.map(|side| on_segment(side, point)).into_iter().fold(a, nearer)
}

/// The `t` at which the line `origin + t · direction` passes through the triangle.
pub(super) fn line_through([a, b, c]: [DVec3; 3], origin: DVec3, direction: DVec3) -> Option<f64> {
    let turns = [[a, b], [b, c], [c, a]].map(|[from, to]| (from - origin).cross(to - origin).dot(direction));
    let normal = (b - a).cross(c - a);
    let is_within = turns.iter().all(|turn| *turn > 0.0) || turns.iter().all(|turn| *turn < 0.0);
    is_within.then(|| (a - origin).dot(normal) / direction.dot(normal))
}

fn between_segments([a, b]: [DVec3; 2], other: [DVec3; 2]) -> f64 {
    let across = (other[1] - other[0]).cross((b - a).cross(other[1] - other[0]));
    let along = ((other[0] - a).dot(across) / (b - a).dot(across)).clamp(0.0, 1.0);
    let theirs = on_segment(other, a.lerp(b, if along.is_nan() { 0.0 } else { along }));
    on_segment([a, b], theirs).distance(theirs)
}

/// The distance between a segment and a triangle; zero if it passes through.
pub(super) fn segment_to_triangle([p, q]: [DVec3; 2], [a, b, c]: [DVec3; 3]) -> f64 {
    if line_through([a, b, c], p, q - p).is_some_and(|at| (0.0..=1.0).contains(&at)) {
        return 0.0;
    }
    let ends = [p, q].map(|end| on_triangle([a, b, c], end).distance(end));
    let sides = [[a, b], [b, c], [c, a]].map(|side| between_segments([p, q], side));
    ends.into_iter().chain(sides).fold(f64::INFINITY, f64::min)
}
