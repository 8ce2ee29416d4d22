//! Moves scattered grains apart until none overlaps another, a wall or the edge of its region.
//!
//! This is geometry, not dynamics: gradient descent with momentum on the squared overlaps. It reaches porosities
//! close to jamming in a few hundred rounds, where placing grains one by one stalls near 0.62.
//!
//! A grain can be caught where it does not fit, as in the wedge below a ramp. Such grains are given new places.

use glam::DVec3;

use super::block::Overlaps;
use super::packing::Packing;
use crate::model::{Builder, InitialGrain, Random, Room};

/// The packing is jammed when this many rounds have not taken it below this share of its squared overlaps.
const PATIENCE: usize = 150;
const PROGRESS: f64 = 0.8;
/// In a jam, the grains count as caught whose overlaps are this share of the deepest.
const CAUGHT: f64 = 0.5;
/// New places may fail to help this many times, while most grains are free.
const SETBACKS: usize = 6;
/// The places that are tried for a grain that is caught.
const ATTEMPTS: usize = 2000;

/// Returns the last overlaps, if the packing jams.
fn relax(packing: &mut Packing<'_>) -> Option<Overlaps> {
    let mut earlier_energy = f64::INFINITY;
    packing.restart();
    for round in 1.. {
        let overlaps = packing.propose_moves(round);
        if overlaps.deepest == 0.0 {
            break;
        }
        if round % PATIENCE == 0 {
            let is_easing = overlaps.energy <= PROGRESS * std::mem::replace(&mut earlier_energy, overlaps.energy);
            if !is_easing {
                return Some(overlaps);
            }
        }
        packing.commit_moves();
    }
    None
}

/// Moves the grains that are caught to places that are clear of the walls, and tells whether there were such.
fn free(packing: &mut Packing<'_>, depths: &[f64], random: &mut Random) -> bool {
    let deepest = depths.iter().copied().fold(0.0, f64::max);
    (0..depths.len()).filter(|grain| depths[*grain] >= CAUGHT * deepest).all(|grain| {
        let Some(room) = packing.room_of(grain) else { return true };
        let (radius, periods) = (packing.sphere(grain).1, packing.periods());
        let is_clear = |point: &DVec3| {
            room.barriers().all(|barrier| barrier.distance_within(*point, radius).is_none()) && room.admits(*point)
        };
        let centre = (0..ATTEMPTS).map(|_| periods.wrap(random.point_in(room.region))).find(is_clear);
        centre.map(|centre| packing.put(grain, centre)).is_some()
    })
}

/// Relaxes, and frees what is caught, for as long as that helps. Fails with the room of the deepest overlap.
fn solve(packing: &mut Packing<'_>, mobile: usize, random: &mut Random) -> Result<(), usize> {
    let (mut least_energy, mut setbacks) = (f64::INFINITY, 0);
    while let Some(jam) = relax(packing) {
        let depths = packing.depths();
        if jam.energy < PROGRESS * least_energy {
            least_energy = jam.energy;
        } else {
            let is_general = 2 * depths.iter().filter(|depth| **depth > 0.0).count() > mobile;
            setbacks += if is_general { SETBACKS } else { 1 };
        }
        if setbacks >= SETBACKS || !free(packing, &depths, random) {
            return Err(jam.room);
        }
    }
    Ok(())
}

impl Builder<'_> {
    /// Parts the bounding spheres of the grains that wait for a room. Fails with the room in which they jam.
    pub(crate) fn separate(
        &self,
        initial_grains: &mut [InitialGrain],
        room_of: &[Option<usize>],
        rooms: &[Room<'_>],
    ) -> Result<(), usize> {
        let radii: Vec<f64> =
            initial_grains.iter().zip(room_of).filter(|it| it.1.is_some()).map(|it| it.0.radius).collect();
        if radii.is_empty() {
            return Ok(());
        }
        let margin = radii.iter().sum::<f64>() / radii.len() as f64;
        let mut packing = Packing::new(initial_grains, room_of, rooms, &self.shapes, &self.periods, margin);
        let mut random = Random::new(self.spec.seed.unwrap_or(1), self.spec.grains.len() + 1);
        solve(&mut packing, radii.len(), &mut random)?;
        let centres: Vec<_> = (0..room_of.len()).map(|grain| packing.sphere(grain).0).collect();
        std::iter::zip(initial_grains, centres).for_each(|(initial, centre)| initial.position = centre);
        Ok(())
    }
}
