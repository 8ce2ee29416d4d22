//! Draws the sizes and first positions of the grains that fill a region.

use std::f64::consts::TAU;
use std::ops::Range;

use glam::{DQuat, DVec2, DVec3};
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::{Builder, Wall};
use crate::formats::grain_table::GrainRow;
use crate::scene::spec;
use crate::scene::values::Scale;
use crate::shape::{Body, Form, Periods, Solid, Surface, ball_volume};
use crate::{Error, Result};

/// No packing is worth trying beyond this share of solid.
const HOPELESS: f64 = 0.9;

/// A stream of random numbers for each group of grains, so that changing one group leaves the others' sizes alone.
pub(crate) struct Random(rand_pcg::Pcg64);

impl Random {
    pub(crate) fn new(seed: u64, group: usize) -> Self {
        Self(rand_pcg::Pcg64::seed_from_u64(seed ^ (group as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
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

    pub(super) fn orientation_in(&mut self, is_planar: bool) -> DQuat {
        if is_planar { DQuat::from_rotation_z(TAU * self.unit()) } else { self.orientation() }
    }

    pub(super) fn point_in(&mut self, region: &Solid) -> DVec3 {
        region.point_at(DVec3::new(self.unit(), self.unit(), self.unit()))
    }

    /// The semi-axes of a grain, if it is an ellipsoid.
    pub(super) fn semi_axes(&mut self, form: &Form) -> Option<DVec3> {
        form.semi_axes.map(|[low, high]| low + (high - low) * DVec3::new(self.unit(), self.unit(), self.unit()))
    }

    /// The size of a grain of this shape.
    pub(super) fn body(&mut self, form: &Form, scale: Option<&Scale>) -> Body {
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

/// The size below which `share` of the grains lie, by number.
///
/// Between two sieves the mass is spread evenly over the logarithm of the size, as the usual plot has it. The number
/// of grains is then spread evenly over the inverse cube of the size, or in two dimensions its inverse square.
fn sieve_quantile(sizes: &[f64], passing: &[f64], dimensions: i32, share: f64) -> f64 {
    let span = |bin: usize| sizes[bin].powi(-dimensions) - sizes[bin + 1].powi(-dimensions);
    let count = |bin: usize| (passing[bin + 1] - passing[bin]) * span(bin) / (sizes[bin + 1] / sizes[bin]).ln();
    let mut left = share * (0..sizes.len() - 1).map(count).sum::<f64>();
    for (bin, size) in sizes[..sizes.len() - 1].iter().enumerate() {
        if left < count(bin) {
            return (size.powi(-dimensions) - span(bin) * left / count(bin)).powf(-1.0 / f64::from(dimensions));
        }
        left -= count(bin);
    }
    sizes[sizes.len() - 1]
}

/// A region and the grains that must stay in it.
pub(super) struct Fill {
    pub key: String,
    pub region: Solid,
    pub grains: Range<usize>,
    /// The share of the region's free volume that the grains take.
    pub solid_fraction: f64,
    /// The same for their bounding spheres.
    pub bounding_fraction: f64,
    /// Whether they get random orientations.
    pub turns_grains: bool,
}

impl Fill {
    pub(super) fn new(key: String, region: Solid, first_grain: usize) -> Self {
        Self {
            key,
            region,
            grains: first_grain..first_grain,
            solid_fraction: 0.0,
            bounding_fraction: 0.0,
            turns_grains: false,
        }
    }

    /// The walls, and the region's own faces.
    pub(super) fn bounds(&self, walls: &[Wall], periods: &Periods) -> Vec<Surface> {
        self.region.bounds(periods).chain(walls.iter().flat_map(|wall| wall.surfaces.iter().cloned())).collect()
    }
}

impl Builder<'_> {
    /// Spreads grains over the part of the region that is in front of the walls. They may still overlap.
    pub(super) fn scatter(
        &self,
        fill: &mut Fill,
        group: &spec::Grains,
        shapes: &[usize],
        walls: &[Wall],
        random: &mut Random,
    ) -> Result<Vec<GrainRow>> {
        const PROBES: usize = 20_000;
        let is_free = |point: &DVec3| {
            walls.iter().flat_map(|wall| &wall.surfaces).all(|it| it.distance_within(*point, 0.0).is_none())
        };
        let free_probes = (0..PROBES).filter(|_| is_free(&random.point_in(&fill.region))).count();
        if free_probes < PROBES / 1000 {
            let remedy = "move it to the grains' side of the walls; a plane's normal points towards the grains";
            return Err(self.scene.at(format!("{}.region", fill.key)).error("this region lies behind a wall", remedy));
        }
        let room = fill.region.volume() * free_probes as f64 / PROBES as f64;
        let (count, solid_wanted) = match (group.count, group.porosity) {
            (Some(count), None) => (count.get() as usize, f64::INFINITY),
            (None, Some(porosity)) => (usize::MAX, (1.0 - porosity.0) * room),
            _ => {
                let remedy = "give either `count` or `porosity`";
                return Err(self.scene.at(&fill.key).error("it is not clear how many grains fill this region", remedy));
            }
        };

        let (mut bodies, mut solid) = (Vec::<Body>::new(), 0.0);
        let form_of = |index: usize| &self.shapes[shapes[index % shapes.len()]].form;
        while bodies.len() < count && solid < solid_wanted && solid <= HOPELESS * room {
            let body = random.body(form_of(bodies.len()), group.scale.as_ref());
            solid += body.volume;
            bodies.push(body);
            if fill.grains.start + bodies.len() > self.most_grains.0 {
                let so_far =
                    if count == usize::MAX { (bodies.len() as f64 * solid_wanted / solid) as usize } else { count };
                self.check_grain_count(&fill.key, fill.grains.start + so_far.max(bodies.len()))?;
            }
        }
        let asked = group.count.map_or(bodies.len(), |_| count);
        fill.grains.end += asked;
        fill.solid_fraction = solid / room * asked as f64 / bodies.len().max(1) as f64;
        if solid > HOPELESS * room {
            return Err(self.overfull(fill));
        }
        fill.bounding_fraction = bodies.iter().map(|it| ball_volume(it.radius, self.is_planar)).sum::<f64>() / room;
        let form = form_of(0);
        fill.turns_grains = !form.is_sphere && group.orientation.is_none();
        let row = |body: Body| GrainRow {
            position: std::iter::repeat_with(|| random.point_in(&fill.region)).find(is_free).unwrap_or_default(),
            orientation: fill.turns_grains.then(|| random.orientation_in(self.is_planar)),
            radius: Some(body.radius),
            semi_axes: form.is_ellipsoid().then_some(body.semi_axes),
            ..GrainRow::default()
        };
        Ok(bodies.into_iter().map(row).collect())
    }

    pub(super) fn overfull(&self, fill: &Fill) -> Error {
        let (count, percent) = (fill.grains.len(), 100.0 * fill.solid_fraction);
        self.scene.at(format!("{}.region", fill.key)).error(
            format!("the region is overfull: {count} grains, {percent:.0}% of its volume, do not fit without overlaps"),
            "use fewer or smaller grains, or a larger region. Spheres fill about 60% of a wide, empty one, cubes 25%, and spiky shapes less",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drawn_sizes_follow_the_sieve_curve_by_mass() {
        let (sizes, passing) = ([1.0, 2.0, 3.0, 8.0], [0.0, 20.0, 20.0, 100.0]);
        let drawn: Vec<f64> =
            (0..400_000).map(|k| sieve_quantile(&sizes, &passing, 3, (k as f64 + 0.5) / 4e5)).collect();
        let mass_below = |size: f64| drawn.iter().filter(|it| **it <= size).map(|it| it.powi(3)).sum::<f64>();
        for (size, expected) in [(2f64.sqrt(), 0.1), (2.0, 0.2), (3.0, 0.2), (24f64.sqrt(), 0.6)] {
            assert!((mass_below(size) / mass_below(8.0) - expected).abs() < 1e-3, "{size}");
        }
    }
}
