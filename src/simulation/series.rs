//! A row of the series, from the grains and contacts at one time.

use glam::DVec3;

use super::{Contact, Grain, Partner, measures};
use crate::model::{GROUP_COLUMNS, Model, Stage, TOTAL_COLUMNS, WALL_COLUMNS};

pub(super) fn row(model: &Model, stage: &Stage, time: f64, grains: &[Grain], contacts: &[Contact]) -> Vec<f64> {
    let mut values = model.parameters.clone();
    values.extend(totals(model, stage, time, grains, contacts));
    values.extend(wall_loads(stage, time, contacts).into_iter().flatten());
    values.extend(group_means(model, grains).into_iter().flatten());
    for measure in &model.measures {
        values.push(measures::evaluate(measure, model, grains, &values));
    }
    // Adding zero turns −0 into 0.
    values[model.parameters.len()..].iter().map(|value| value + 0.0).collect()
}

fn totals(
    model: &Model,
    stage: &Stage,
    time: f64,
    grains: &[Grain],
    contacts: &[Contact],
) -> [f64; TOTAL_COLUMNS.len()] {
    let mobile = || grains.iter().filter(|grain| !model.grains[grain.id].fixed);
    let sum = |term: &dyn Fn(&Grain) -> f64| mobile().map(term).sum::<f64>();
    let rotational = sum(&|grain| {
        let spin = (grain.rotation() * model.shapes[grain.shape].form.principal).inverse()
            * DVec3::from(grain.angular_velocity);
        0.5 * model.grains[grain.id].inertia().dot(spin * spin)
    });
    let mean_diameter = sum(&|grain| 2.0 * model.grains[grain.id].bulk) / mobile().count().max(1) as f64;
    let overlaps = || contacts.iter().map(|contact| (-contact.gap).max(0.0) / mean_diameter);
    [
        time,
        grains.len() as f64,
        sum(&|grain| grain.mass),
        sum(&|grain| 0.5 * grain.mass * DVec3::from(grain.velocity).length_squared()) + rotational,
        rotational,
        sum(&|grain| -grain.mass * stage.gravity.dot(grain.position.into())),
        contacts.iter().map(|contact| contact.elastic_energy).sum(),
        contacts.len() as f64,
        overlaps().sum::<f64>() / contacts.len().max(1) as f64,
        overlaps().fold(0.0, f64::max),
    ]
}

fn wall_loads(stage: &Stage, time: f64, contacts: &[Contact]) -> Vec<[f64; WALL_COLUMNS.len()]> {
    let mut loads = vec![[DVec3::ZERO; 2]; stage.motions.len()];
    for contact in contacts {
        if let Partner::Wall(wall) = contact.partner {
            let (force, arm) =
                (DVec3::from(contact.force), DVec3::from(contact.point) - stage.motions[wall].pivot_at(time));
            loads[wall][0] -= force;
            loads[wall][1] -= arm.cross(force) + DVec3::from(contact.moment);
        }
    }
    loads.into_iter().map(|load| bytemuck::cast(load.map(<[f64; 3]>::from))).collect()
}

/// Means by mass; those of a group with no grains left are NaN.
fn group_means(model: &Model, grains: &[Grain]) -> Vec<[f64; GROUP_COLUMNS.len()]> {
    let mut sums = vec![(0.0, [0.0; GROUP_COLUMNS.len()]); model.groups.len()];
    for grain in grains {
        if let Some((mass, sum)) = model.grains[grain.id].group.map(|group| &mut sums[group]) {
            *mass += grain.mass;
            let values = [grain.position, grain.velocity, grain.angular_velocity].into_iter().flatten();
            sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += grain.mass * value);
        }
    }
    sums.into_iter().map(|(mass, sum)| sum.map(|sum| sum / mass)).collect()
}
