//! Whether shaped grains come too near each other or a wall, by their exact skeletons.
//!
//! `share` is the part of their clearance that two skeletons must keep; at 1 they may just touch.

use glam::{DAffine3, DVec3};

use super::{Seed, Shape};
use crate::shape::{Periods, Surface};

fn placement(seed: &Seed, shapes: &[Shape]) -> DAffine3 {
    shapes[seed.shape].form.placement(seed.position, seed.orientation, seed.radius)
}

pub(super) fn grains_clash(a: &Seed, b: &Seed, shapes: &[Shape], periods: &Periods, share: f64) -> bool {
    let apart = periods.shortest(b.position - a.position);
    if apart.length() >= a.radius + b.radius {
        return false;
    }
    let b_in_a =
        placement(a, shapes).inverse() * placement(&Seed { position: a.position + apart, ..b.clone() }, shapes);
    let (a, b) = (&shapes[a.shape].form.skeleton, &shapes[b.shape].form.skeleton);
    [(a, b, b_in_a), (b, a, b_in_a.inverse())].into_iter().any(|(own, other, placed)| {
        own.is_pierced_by(other, placed, share) || own.encloses(placed.transform_point3(other.probes[0].point))
    })
}

pub(super) fn clashes_with_surface(seed: &Seed, shapes: &[Shape], surface: &Surface, share: f64) -> bool {
    if surface.distance_within(seed.position, seed.radius).is_none() {
        return false;
    }
    let (skeleton, placed) = (&shapes[seed.shape].form.skeleton, placement(seed, shapes));
    let is_too_near = |point: DVec3, radius: f64| {
        surface.distance_within(placed.transform_point3(point), share * radius * seed.radius).is_some()
    };
    skeleton.probes.iter().any(|probe| is_too_near(probe.point, probe.radius))
        || match surface {
            Surface::Mesh(shell) => {
                let placed = DAffine3::from_translation(-shell.centre) * placed;
                shell.skeleton.is_pierced_by(skeleton, placed, share)
                    || skeleton.is_pierced_by(&shell.skeleton, placed.inverse(), share)
            }
            _ => false,
        }
}
