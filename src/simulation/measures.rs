//! The measures that a scene can declare.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::DVec3;

use super::Grain;
use crate::model::Measure;
use crate::shape::{Solid, sphere_volume};

/// `earlier` holds the parameters and the columns before this one.
pub(super) fn evaluate(measure: &Measure, grains: &[Grain], earlier: &[f64]) -> f64 {
    match measure {
        Measure::Count { region, material } => {
            let of_material = grains.iter().filter(|grain| material.is_none_or(|it| it == grain.material));
            of_material.filter(|grain| region.as_ref().is_none_or(|it| it.contains(grain.position.into()))).count()
                as f64
        }
        Measure::Porosity(region) => {
            1.0 - grains.iter().map(|it| volume_within(it, region)).sum::<f64>() / region.volume()
        }
        Measure::Height { point, axis } => {
            grains.iter().map(|it| (DVec3::from(it.position) - *point).dot(*axis) + it.radius).fold(f64::NAN, f64::max)
        }
        Measure::Runout { point, axis, coverage } => runout(grains, *point, *axis, *coverage),
        Measure::Formula(formula) => formula.evaluate(earlier),
    }
}

/// Cuts the grain by the plane that touches the region where it is nearest.
fn volume_within(grain: &Grain, region: &Solid) -> f64 {
    let depth = (-region.distance(grain.position.into()).0 / grain.radius).clamp(-1.0, 1.0);
    sphere_volume(grain.radius) * (0.5 + 0.75 * depth - 0.25 * depth.powi(3))
}

/// The largest distance from the axis at which the grains' outlines add up to `coverage` of the floor.
fn runout(grains: &[Grain], point: DVec3, axis: DVec3, coverage: f64) -> f64 {
    let width = grains.iter().map(|grain| 2.0 * grain.radius).sum::<f64>() / grains.len() as f64;
    // Each grain is shared between the two nearest rings, so that the front moves smoothly.
    let mut areas = BTreeMap::new();
    for grain in grains {
        let place = (DVec3::from(grain.position) - point).reject_from_normalized(axis).length() / width;
        for (ring, share) in [(place as u64, 1.0 - place.fract()), (place as u64 + 1, place.fract())] {
            *areas.entry(ring).or_insert(0.0) += share * PI * (grain.radius / width).powi(2);
        }
    }
    let covered = |ring: u64| areas.get(&ring).unwrap_or(&0.0) / (2.0 * PI * (ring as f64).max(1.0 / 6.0));
    let front = areas.keys().rev().find(|ring| covered(**ring) >= coverage);
    front.map_or(0.0, |&ring| width * (ring as f64 + (covered(ring) - coverage) / (covered(ring) - covered(ring + 1))))
}
