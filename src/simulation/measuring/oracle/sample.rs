//! The measures of a soil sample. Compression is positive.

use glam::{DMat3, DVec3};

use super::Moment;
use crate::model::SAMPLE_COLUMNS;
use crate::shape::{Region, ball_volume, outer};
use crate::simulation::measuring::measures::Members;
use crate::simulation::measuring::sample::{Network, columns};
use crate::simulation::{Contact, Partner};

pub(super) fn evaluate(region: Option<&Region>, now: &Moment<'_>) -> Vec<f64> {
    let Moment { model, boundary, .. } = now;
    let Some(sample) = now.simulation.sample(region, boundary) else { return vec![f64::NAN; SAMPLE_COLUMNS.len()] };
    let is_member = |id: usize| region.is_none_or(|it| it.contains(now.grain(id).position.into()));
    let (mut stress, mut fabric, mut wall_forces, mut touches) = (DMat3::ZERO, DMat3::ZERO, DVec3::ZERO, 0.0);
    for Contact { grain, partner, point, normal, force, .. } in now.contacts.iter().filter(|it| it.force != [0.0; 3]) {
        let (point, normal, force) = (DVec3::from(*point), DVec3::from(*normal), DVec3::from(*force));
        let other = if let Partner::Grain(other) = partner { Some((*other, -force)) } else { None };
        for (id, force) in other.into_iter().chain([(*grain, force)]).filter(|it| is_member(it.0)) {
            stress -= outer(force, boundary.periods.shortest(point - DVec3::from(now.grain(id).position)));
            if other.is_some() {
                (fabric, touches) = (fabric + outer(normal, normal), touches + 1.0);
            }
        }
        if other.is_none() && normal.abs().max_element() > 1.0 - 1e-6 {
            wall_forces += normal.abs() * force.dot(normal);
        }
    }
    let members = || now.grains.iter().filter(|it| is_member(it.id));
    let members = Members {
        count: members().count() as f64,
        momentum: 0.0,
        volume: members().map(|it| ball_volume(it.equivalent_radius, model.is_planar)).sum(),
        mass: members().map(|it| it.mass).sum(),
        diameters: members().map(|it| 2.0 * it.equivalent_radius).sum(),
    };
    columns(sample, &members, &Network { stress: (stress + stress.transpose()) / 2.0, fabric, touches, wall_forces })
}
