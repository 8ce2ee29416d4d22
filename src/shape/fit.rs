//! Fits a polygon or a closed cubic B-spline to the points of an outline.

use glam::DVec2;

use super::closest::on_segment;
use super::outline::{polygon_mass, sides};
use super::{Nurbs, Skeleton};

const MOST_CONTROL_POINTS: usize = 200;

/// The diameter of the disc with the outline's area.
pub(crate) fn equivalent_diameter(points: &[DVec2]) -> f64 {
    2.0 * (polygon_mass(points).volume.abs() / std::f64::consts::PI).sqrt()
}

/// The largest and the root mean square distance of the points from a closed outline.
pub(crate) fn errors(points: &[DVec2], outline: &[DVec2]) -> (f64, f64) {
    let skeleton = Skeleton::of_outline(outline, true, 0.0);
    let distances: Vec<_> = points.iter().map(|it| skeleton.distance(it.extend(0.0)).0).collect();
    (
        distances.iter().copied().fold(0.0, f64::max),
        (distances.iter().map(|it| it * it).sum::<f64>() / points.len() as f64).sqrt(),
    )
}

/// Keeps the points that stray from the polygon so far by more than `tolerance` (Douglas and Peucker).
pub(crate) fn polygon(points: &[DVec2], tolerance: f64) -> Vec<DVec2> {
    let furthest_from = |from: DVec2| {
        (0..points.len()).max_by(|a, b| points[*a].distance(from).total_cmp(&points[*b].distance(from))).unwrap_or(0)
    };
    let first = furthest_from(points[0]);
    let at = |index: usize| points[(first + index) % points.len()];
    let second = (furthest_from(at(0)) + points.len() - first) % points.len();
    let (mut kept, mut waiting) = (vec![0, second], vec![(0, second), (second, points.len())]);
    while let Some((from, to)) = waiting.pop() {
        let stray = |index: usize| {
            on_segment([from, to].map(|it| at(it).extend(0.0)), at(index).extend(0.0)).truncate().distance(at(index))
        };
        let worst = (from + 1..to).max_by(|a, b| stray(*a).total_cmp(&stray(*b)));
        if let Some(worst) = worst.filter(|it| stray(*it) > tolerance || kept.len() < 3) {
            kept.push(worst);
            waiting.extend([(from, worst), (worst, to)]);
        }
    }
    kept.sort_unstable();
    kept.into_iter().map(at).collect()
}

pub(crate) fn spline(control_points: &[DVec2]) -> Nurbs {
    Nurbs::uniform(3, &control_points.iter().map(|it| (*it, 1.0)).collect::<Vec<_>>())
}

/// The control points of a [`spline`] within `tolerance`, with about as few as that takes.
pub(crate) fn control_points(points: &[DVec2], tolerance: f64) -> Vec<DVec2> {
    let mut count = 6;
    loop {
        let fitted = least_squares(&evenly(points, (12 * count).max(points.len().min(2000))), count);
        if count == MOST_CONTROL_POINTS || errors(points, &spline(&fitted).points(24)).0 <= tolerance {
            return fitted;
        }
        count = (count + 1 + count / 8).min(MOST_CONTROL_POINTS);
    }
}

/// Points at even distances along a closed outline.
fn evenly(points: &[DVec2], count: usize) -> Vec<DVec2> {
    let spacing = sides(points, true).map(|[a, b]| a.distance(b)).sum::<f64>() / count as f64;
    let (mut even, mut passed) = (Vec::new(), 0.0);
    for [a, b] in sides(points, true) {
        while even.len() < count && even.len() as f64 * spacing < passed + a.distance(b) {
            even.push(a.lerp(b, (even.len() as f64 * spacing - passed) / a.distance(b)));
        }
        passed += a.distance(b);
    }
    even
}

/// Solves for the control points, and moves each point's place on the curve to its foot, in turn.
fn least_squares(points: &[DVec2], count: usize) -> Vec<DVec2> {
    let mut places: Vec<f64> = (0..points.len()).map(|index| (index * count) as f64 / points.len() as f64).collect();
    let mut controls = vec![points[0]; count];
    let basis = |place: f64| {
        let (u, v) = (place.fract(), 1.0 - place.fract());
        let values = [v.powi(3), 4.0 - 3.0 * u * u * (1.0 + v), 4.0 - 3.0 * v * v * (1.0 + u), u.powi(3)];
        let rates = [-3.0 * v * v, 3.0 * u * (3.0 * u - 4.0), -3.0 * v * (3.0 * v - 4.0), 3.0 * u * u];
        [0, 1, 2, 3].map(|index| ((place as usize + index) % count, values[index] / 6.0, rates[index] / 6.0))
    };
    for _ in 0..12 {
        let (mut matrix, mut sums) = (vec![vec![0.0; count]; count], vec![DVec2::ZERO; count]);
        for (point, terms) in points.iter().zip(places.iter().map(|place| basis(*place))) {
            for (row, weight, _) in terms {
                sums[row] += weight * *point;
                terms.iter().for_each(|(column, other, _)| matrix[row][*column] += weight * other);
            }
        }
        // The equations are well conditioned, so Gauss–Seidel solves them.
        for row in (0..count).cycle().take(100 * count) {
            let fitted: DVec2 = matrix[row].iter().zip(&controls).map(|(weight, control)| *weight * *control).sum();
            controls[row] += (sums[row] - fitted) / matrix[row][row].max(1e-9);
        }
        for (point, place) in points.iter().zip(&mut places) {
            let (at, rate) = basis(*place).iter().fold((DVec2::ZERO, DVec2::ZERO), |sum, it| {
                (sum.0 + it.1 * controls[it.0], sum.1 + it.2 * controls[it.0])
            });
            let shift = ((*point - at).dot(rate) / rate.length_squared().max(f64::MIN_POSITIVE)).clamp(-0.1, 0.1);
            *place = (*place + shift + count as f64) % count as f64;
        }
    }
    controls
}
