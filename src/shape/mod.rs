//! Geometry and mass properties, in f64 and without a GPU.

mod near;
mod solid;
mod surface;

use std::f64::consts::PI;

pub(crate) use near::{Periods, near_pairs};
pub(crate) use solid::Solid;
pub(crate) use surface::Surface;

pub(crate) fn sphere_volume(radius: f64) -> f64 {
    4.0 / 3.0 * PI * radius.powi(3)
}
