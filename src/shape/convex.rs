//! A convex grain in its place. It is known by its support function, and has no skeleton.

use glam::{DAffine3, DVec3};

use super::{Ellipsoid, Skeleton};

/// A signed distance, and the direction in which it grows.
pub(crate) type Distance = (f64, DVec3);

pub(crate) trait Convex {
    fn centre(&self) -> DVec3;

    /// How far it reaches from its centre along a unit vector.
    fn height(&self, direction: DVec3) -> f64;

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
