//! What one row adds to a profile.

use glam::{DVec3, Vec3Swizzles};

use super::Moment;
use crate::model::Profile;
use crate::shape::ball_volume;
use crate::simulation::{Partner, ProfileCell};

fn add(sums: &mut [f64], terms: impl IntoIterator<Item = f64>) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

fn product(a: DVec3, b: DVec3) -> [f64; 6] {
    let [straight, across] = [a * b, (a.xxy() * b.yzz() + a.yzz() * b.xxy()) / 2.0];
    bytemuck::cast([straight.to_array(), across.to_array()])
}

pub(super) fn add_row(sums: &mut [ProfileCell], Profile { region, cells, .. }: &Profile, now: &Moment<'_>) {
    let cell_of = |position: [f64; 3]| {
        let share = ((DVec3::from(position) - region.centre) / region.half + 1.0) / 2.0;
        let at = (share * cells.as_dvec3()).as_uvec3().min(*cells - 1);
        (region.distance(position.into()).0 <= 0.0).then_some((at.x + cells.x * (at.y + cells.y * at.z)) as usize)
    };
    for (grain, cell) in now.grains.iter().filter_map(|grain| Some((grain, cell_of(grain.position)?))) {
        let velocity = DVec3::from(grain.velocity);
        let amounts = [ball_volume(grain.equivalent_radius, now.model.is_planar), grain.mass].into_iter();
        let momentum = grain.mass * velocity;
        add(&mut sums[cell], amounts.chain(momentum.to_array()).chain(product(momentum, velocity)));
    }
    for contact in now.contacts {
        let other = if let Partner::Grain(other) = contact.partner { Some((other, 1.0)) } else { None };
        for (id, sign) in other.into_iter().chain([(contact.grain, -1.0)]) {
            let centre = now.grain(id).position;
            let arm = now.boundary.periods.shortest(DVec3::from(contact.point) - DVec3::from(centre));
            if let Some(cell) = cell_of(centre) {
                add(&mut sums[cell][11..], product(sign * DVec3::from(contact.force), arm));
            }
        }
    }
}
