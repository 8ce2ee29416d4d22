//! A convex grain in its place. It is known by its support function, and has no skeleton.

use glam::{DAffine3, DVec3};

use super::closest::on_triangle;
use super::{Ellipsoid, Skeleton};

/// Distances are found to this share of the bodies' size, which takes curved ones some twenty rounds.
const PRECISION: f64 = 1e-7;
const MOST_ROUNDS: u32 = 64;

/// A signed distance, and the direction in which it grows.
pub(crate) type Distance = (f64, DVec3);

pub(crate) trait Convex {
    fn centre(&self) -> DVec3;

    /// From its centre to its furthest point along a direction.
    fn support(&self, direction: DVec3) -> DVec3;

    /// How far it reaches from its centre along a unit vector.
    fn height(&self, direction: DVec3) -> f64 {
        self.support(direction).dot(direction)
    }

    /// Inside, the distance is only an estimate.
    fn distance(&self, point: DVec3) -> Distance;

    fn overlaps(&self, other: &dyn Convex) -> bool;

    /// Whether it comes within `share` of their radius of the facets of a skeleton that is `placed`.
    fn cuts_facets(&self, skeleton: &Skeleton, placed: DAffine3, share: f64) -> bool;

    /// Whether it cuts a surface that is given by its signed distance.
    fn cuts_surface(&self, distance: &dyn Fn(DVec3) -> Distance) -> bool;

    /// Two ellipsoids have a quicker test of their own.
    fn as_ellipsoid(&self) -> Option<&Ellipsoid> {
        None
    }
}

/// The point of a convex set that is nearest to the origin, or none if it holds the origin (Gilbert, Johnson and
/// Keerthi). `support` gives its furthest point along a direction.
pub(super) fn separation(support: impl Fn(DVec3) -> DVec3, size: f64) -> Option<DVec3> {
    let mut triangle = [support(DVec3::X); 3];
    let mut nearest = triangle[0];
    for _ in 0..MOST_ROUNDS {
        if nearest.length() <= PRECISION * size {
            return None;
        }
        let next = support(-nearest);
        if (nearest - next).dot(nearest) <= PRECISION * size * nearest.length() {
            break;
        }
        let [a, b, c] = triangle;
        let faces = [[next, a, b], [next, b, c], [next, c, a]];
        // The origin is behind the old triangle, so it is within the tetrahedron if it is behind the other faces too.
        let volumes = faces.map(|[a, b, c]| a.dot(b.cross(c)));
        let least = f64::EPSILON * size.powi(3);
        if next.dot(nearest) < 0.0 && (volumes.iter().all(|it| *it > least) || volumes.iter().all(|it| *it < -least)) {
            return None;
        }
        let points = faces.map(|face| on_triangle(face, DVec3::ZERO));
        let best = DVec3::from(points.map(DVec3::length_squared)).min_position();
        (triangle, nearest) = (faces[best], points[best]);
    }
    Some(nearest)
}
