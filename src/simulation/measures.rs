//! The measures that a scene can declare.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::DVec3;

use super::Grain;
use crate::model::{Measure, Model};
use crate::shape::{Solid, sphere_volume};

/// `earlier` holds the parameters and the columns before this one.
pub(super) fn evaluate(measure: &Measure, model: &Model, grains: &[Grain], earlier: &[f64]) -> f64 {
    // Porosity and run-out take each grain as a sphere of its volume.
    let spheres = || grains.iter().map(|grain| (DVec3::from(grain.position), model.grains[grain.id].bulk));
    match measure {
        Measure::Count { region, material } => {
            let of_material = grains.iter().filter(|grain| material.is_none_or(|it| it == grain.material));
            of_material.filter(|grain| region.as_ref().is_none_or(|it| it.contains(grain.position.into()))).count()
                as f64
        }
        Measure::Porosity(region) => 1.0 - spheres().map(|it| volume_within(it, region)).sum::<f64>() / region.volume(),
        Measure::Height { point, axis } => {
            grains.iter().map(|it| top_of(it, model, *axis) - point.dot(*axis)).fold(f64::NAN, f64::max)
        }
        Measure::Runout { point, axis, coverage } => runout(&spheres().collect::<Vec<_>>(), *point, *axis, *coverage),
        Measure::Formula(formula) => formula.evaluate(earlier),
    }
}

fn top_of(grain: &Grain, model: &Model, axis: DVec3) -> f64 {
    if let Some(semi_axes) = grain.semi_axes {
        return DVec3::from(grain.position).dot(axis)
            + (DVec3::from(semi_axes) * (grain.rotation().inverse() * axis)).length();
    }
    let form = &model.shapes[grain.shape].form;
    let placed = form.placement(grain.position.into(), grain.rotation(), grain.radius);
    let tops =
        form.skeleton.probes.iter().map(|it| placed.transform_point3(it.point).dot(axis) + it.radius * grain.radius);
    tops.fold(f64::MIN, f64::max)
}

/// Cuts the sphere by the plane that touches the region where it is nearest.
fn volume_within((centre, radius): (DVec3, f64), region: &Solid) -> f64 {
    let depth = (-region.distance(centre).0 / radius).clamp(-1.0, 1.0);
    sphere_volume(radius) * (0.5 + 0.75 * depth - 0.25 * depth.powi(3))
}

/// The largest distance from the axis at which the grains' outlines add up to `coverage` of the floor.
fn runout(grains: &[(DVec3, f64)], point: DVec3, axis: DVec3, coverage: f64) -> f64 {
    let width = grains.iter().map(|grain| 2.0 * grain.1).sum::<f64>() / grains.len() as f64;
    // Each grain is shared between the two nearest rings, so that the front moves smoothly.
    let mut areas = BTreeMap::new();
    for (centre, radius) in grains {
        let place = (*centre - point).reject_from_normalized(axis).length() / width;
        for (ring, share) in [(place as u64, 1.0 - place.fract()), (place as u64 + 1, place.fract())] {
            *areas.entry(ring).or_insert(0.0) += share * PI * (radius / width).powi(2);
        }
    }
    let covered = |ring: u64| areas.get(&ring).unwrap_or(&0.0) / (2.0 * PI * (ring as f64).max(1.0 / 6.0));
    let front = areas.keys().rev().find(|ring| covered(**ring) >= coverage);
    front.map_or(0.0, |&ring| width * (ring as f64 + (covered(ring) - coverage) / (covered(ring) - covered(ring + 1))))
}
