//! Random sizes, places and orientations of grains.

use std::f64::consts::TAU;

use glam::{DQuat, DVec2, DVec3};
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::grading::sieve_quantile;
use crate::scene::values::Scale;
use crate::shape::{Body, Form, Region};

/// A stream of random numbers for each group of grains, so that changing one group leaves the others' sizes alone.
#[derive(Clone)]
pub(crate) struct Random(rand_pcg::Pcg64);

impl Random {
    pub(crate) fn new(seed: u64, group: usize) -> Self {
        Self(rand_pcg::Pcg64::seed_from_u64(seed ^ (group as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
    }

    /// A stream of its own, for work that may run on another thread.
    pub(crate) fn branch(&mut self) -> Self {
        Self(rand_pcg::Pcg64::seed_from_u64(self.0.next_u64()))
    }

    /// Evenly spread over [0, 1).
    pub(crate) fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Evenly spread over all rotations.
    pub(crate) fn orientation(&mut self) -> DQuat {
        let share = self.unit();
        let [a, b] = [share, 1.0 - share].map(|part| part.sqrt() * DVec2::from_angle(TAU * self.unit()));
        DQuat::from_xyzw(a.x, a.y, b.x, b.y)
    }

    pub(crate) fn orientation_in(&mut self, is_planar: bool) -> DQuat {
        if is_planar { DQuat::from_rotation_z(TAU * self.unit()) } else { self.orientation() }
    }

    pub(crate) fn point_in(&mut self, region: &Region) -> DVec3 {
        region.draw(|| DVec3::new(self.unit(), self.unit(), self.unit()))
    }

    /// The semi-axes of a grain, if its shape lets it have its own.
    pub(crate) fn semi_axes(&mut self, form: &Form) -> Option<DVec3> {
        form.proportions().map(|[low, high]| low + (high - low) * DVec3::new(self.unit(), self.unit(), self.unit()))
    }

    /// The size of a grain of this shape.
    pub(crate) fn body(&mut self, form: &Form, scale: Option<&Scale>) -> Body {
        let proportions = self.semi_axes(form);
        form.body(
            proportions.map_or(form.radius, DVec3::max_element) * self.scale(scale, if form.is_planar { 2 } else { 3 }),
            proportions,
        )
    }

    fn scale(&mut self, scale: Option<&Scale>, dimensions: i32) -> f64 {
        match scale {
            None => 1.0,
            Some(Scale::Uniform(low, high)) => low + (high - low) * self.unit(),
            Some(Scale::Sieve { sizes, passing }) => sieve_quantile(sizes, passing, dimensions, self.unit()),
        }
    }
}
