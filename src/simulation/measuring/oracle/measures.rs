//! The measures that a scene can declare.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::Moment;
use crate::model::{Marked, Measure, Model};
use crate::shape::{Region, Stance, sphere_volume};
use crate::simulation::Grain;
use crate::simulation::measuring::heaps;
use crate::simulation::measuring::measures::{MIXING_CELL, SLOPE_RING};

pub(super) fn evaluate(measure: &Measure, now: &Moment<'_>) -> Vec<f64> {
    let &Moment { model, grains, .. } = now;
    // Porosity and run-out take each grain as a sphere of its volume.
    let spheres = || grains.iter().map(|grain| (DVec3::from(grain.position), grain.equivalent_radius));
    vec![match measure {
        Measure::Sample(region) => return super::sample::evaluate(region.as_ref(), now),
        Measure::Count { region, material } => {
            let of_material = grains.iter().filter(|grain| material.is_none_or(|it| it == grain.material));
            of_material.filter(|grain| region.as_ref().is_none_or(|it| it.contains(grain.position.into()))).count()
                as f64
        }
        Measure::Porosity(region) => 1.0 - spheres().map(|it| volume_within(it, region)).sum::<f64>() / region.volume(),
        Measure::Height { point, axis } => {
            grains.iter().map(|it| top_of(it, model, *axis) - point.dot(*axis)).fold(f64::NAN, f64::max)
        }
        Measure::Runout { point, axis, coverage } if model.is_planar => {
            let (along, discs): (_, Vec<_>) = (axis.cross(DVec3::Z), spheres().collect());
            [along, -along]
                .map(|side| runout(&discs, |it| (it - *point).dot(side), true, *coverage))
                .into_iter()
                .fold(0.0, f64::max)
        }
        Measure::Runout { point, axis, coverage } => runout(
            &spheres().collect::<Vec<_>>(),
            |it| (it - *point).reject_from_normalized(*axis).length(),
            false,
            *coverage,
        ),
        Measure::Flow { region, axis } => {
            let within = grains.iter().filter(|it| region.contains(it.position.into()));
            within.map(|it| it.mass * axis.dot(it.velocity.into())).sum::<f64>() / region.width_along(*axis)
        }
        Measure::Slope { point, axis } => slope(&spheres().map(|it| (it.0 - *point, it.1)).collect::<Vec<_>>(), *axis),
        Measure::Mixing { marked, region, cell_size } => {
            let size = cell_size.unwrap_or(MIXING_CELL * model.sizes.diameter);
            let within =
                grains.iter().filter(|it| region.as_ref().is_none_or(|region| region.contains(it.position.into())));
            lacey_index(within.filter(|grain| !grain.fixed).map(|grain| {
                let is_marked = match marked {
                    Marked::Material(material) => grain.material == *material,
                    Marked::Group(group) => grain.group == Some(*group),
                };
                ((DVec3::from(grain.position) / size).floor().as_i64vec3().into(), is_marked)
            }))
        }
        Measure::Formula(_) => return Vec::new(),
    }]
}

/// The grains are given by their cells and whether they are marked.
fn lacey_index(grains: impl Iterator<Item = ([i64; 3], bool)>) -> f64 {
    let mut cells: BTreeMap<_, (f64, f64)> = BTreeMap::new();
    for (cell, is_marked) in grains {
        let (count, marked) = cells.entry(cell).or_default();
        (*count, *marked) = (*count + 1.0, *marked + f64::from(is_marked));
    }
    let (total, marked) = cells.values().fold((0.0, 0.0), |sum, cell| (sum.0 + cell.0, sum.1 + cell.1));
    let share = marked / total;
    let variance = cells.values().map(|(count, marked)| count * (marked / count - share).powi(2)).sum::<f64>() / total;
    let apart = share * (1.0 - share);
    // The mean of that variance over all ways to deal the marks out among these grains.
    let random = apart * (cells.len() as f64 - 1.0) / (total - 1.0);
    if cells.len() > 1 && random < apart { (apart - variance) / (apart - random) } else { f64::NAN }
}

fn top_of(grain: &Grain, model: &Model, axis: DVec3) -> f64 {
    let (position, semi_axes) = (grain.position.into(), grain.semi_axes.unwrap_or_default().into());
    let stance = Stance { position, orientation: grain.rotation(), radius: grain.radius, semi_axes };
    model.shapes[grain.shape].form.top(&stance, axis)
}

/// Cuts the sphere by the plane that touches the region where it is nearest.
fn volume_within((centre, radius): (DVec3, f64), region: &Region) -> f64 {
    let depth = (-region.distance(centre) / radius).clamp(-1.0, 1.0);
    match region.hull.is_planar() {
        true => radius * radius * ((-depth).acos() + depth * (1.0 - depth * depth).sqrt()),
        false => sphere_volume(radius) * (0.5 + 0.75 * depth - 0.25 * depth.powi(3)),
    }
}

fn runout(grains: &[(DVec3, f64)], distance: impl Fn(DVec3) -> f64, is_planar: bool, coverage: f64) -> f64 {
    let width = grains.iter().map(|grain| 2.0 * grain.1).sum::<f64>() / grains.len() as f64;
    // Each grain is shared between the two nearest rings, so that the front moves smoothly.
    let mut areas = BTreeMap::new();
    for (place, radius) in grains.iter().map(|it| (distance(it.0) / width, it.1)).filter(|it| it.0 >= 0.0) {
        for (ring, share) in [(place as u64, 1.0 - place.fract()), (place as u64 + 1, place.fract())] {
            *areas.entry(ring).or_insert(0.0) +=
                share * if is_planar { 2.0 * radius / width } else { PI * (radius / width).powi(2) };
        }
    }
    width * heaps::runout(&areas, is_planar, coverage)
}

fn slope(grains: &[(DVec3, f64)], axis: DVec3) -> f64 {
    let width = grains.iter().map(|grain| 2.0 * SLOPE_RING * grain.1).sum::<f64>() / grains.len() as f64;
    let mut tops: BTreeMap<u64, DVec2> = BTreeMap::new();
    for (centre, radius) in grains {
        let top = DVec2::new(centre.reject_from_normalized(axis).length(), centre.dot(axis) + radius);
        tops.entry((top.x / width) as u64).and_modify(|it| *it = if top.y > it.y { top } else { *it }).or_insert(top);
    }
    heaps::slope(&tops.into_values().collect::<Vec<_>>(), width)
}
