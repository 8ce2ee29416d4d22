//! The run-out and the slope of a heap, from what has been gathered in rings about its axis.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::DVec2;

/// The largest distance from the axis at which the grains' outlines add up to `coverage` of the floor.
///
/// `areas` are those of the outlines in each ring. All lengths are in the rings' width.
pub(super) fn runout(areas: &BTreeMap<u64, f64>, is_planar: bool, coverage: f64) -> f64 {
    let floor = |ring: f64| if is_planar { ring.clamp(0.5, 1.0) } else { 2.0 * PI * ring.max(1.0 / 6.0) };
    let covered = |ring: u64| areas.get(&ring).unwrap_or(&0.0) / floor(ring as f64);
    let front = areas.keys().rev().find(|ring| covered(**ring) >= coverage);
    front.map_or(0.0, |&ring| ring as f64 + (covered(ring) - coverage) / (covered(ring) - covered(ring + 1)))
}

/// The angle of a straight line through the top of a heap, between 20% and 80% of its height.
///
/// `tops` are the distance and the height of the highest grain of each ring, from the axis outwards.
pub(super) fn slope(tops: &[DVec2], width: f64) -> f64 {
    let height = tops.iter().map(|top| top.y).fold(0.0, f64::max);
    let flank = tops.iter().skip_while(|top| top.y < height).skip_while(|top| top.y > 0.8 * height);
    // One layer on the floor is no heap.
    let flank: Vec<_> = flank.take_while(|top| top.y > (0.2 * height).max(width)).collect();
    let middle = flank.iter().copied().sum::<DVec2>() / flank.len() as f64;
    let sums = flank.iter().map(|top| (top.x - middle.x) * (**top - middle)).sum::<DVec2>();
    (-sums.y / sums.x).atan()
}
