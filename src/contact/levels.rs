//! Size classes. Each gets its own cells, so that small grains are not searched in cells made for large ones.

use super::Level;

/// The radii of a class differ by this factor at most.
const RATIO: f32 = 2.5;
/// Enough for the largest ratio of sizes that a scene may have.
pub(super) const MOST: usize = 16;

/// The levels for these radii in coarse units, the finest first.
pub(super) fn size_classes(radii: impl Iterator<Item = u32>) -> Vec<Level> {
    let mut radii: Vec<u32> = radii.collect();
    radii.sort_unstable();
    let (mut levels, mut rest, mut first_bucket) = (Vec::new(), &radii[..], 0);
    while let Some(smallest) = rest.first() {
        let (class, larger) = rest.split_at(rest.partition_point(|radius| *radius as f32 <= RATIO * *smallest as f32));
        let (largest, buckets) = (class[class.len() - 1], class.len().next_power_of_two() as u32);
        // A search covers whatever cells its reach needs, so the cell need not follow the cutoff.
        levels.push(Level { cell: 2 * largest + largest / 4, first_bucket, buckets, largest_radius: largest as f32 });
        (rest, first_bucket) = (larger, first_bucket + buckets);
    }
    levels
}
