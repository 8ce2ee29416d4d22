//! Size classes. Each gets its own cells, so that small grains are not searched in cells made for large ones.

use std::collections::BTreeMap;

use super::Level;

/// The radii of a class differ by this factor at most.
const RATIO: f32 = 2.5;
/// Enough for the largest ratio of sizes that a scene may have.
pub(super) const MOST: usize = 16;

/// The classes of a whole run. A pair's owner is the grain of the finer class, and its history is kept under that
/// owner. So the classes must not follow the grains that happen to be present.
#[derive(Default)]
pub(super) struct SizeClasses {
    /// The largest radius of each class but the last, which takes all that are larger. In coarse units, rising.
    bounds: Vec<u32>,
    /// How many of the present grains have each radius.
    census: BTreeMap<u32, u32>,
}

impl SizeClasses {
    /// Takes radii like all that the run will have.
    pub(super) fn new(radii: impl Iterator<Item = u32>) -> Self {
        let mut radii: Vec<u32> = radii.collect();
        radii.sort_unstable();
        let (mut bounds, mut rest) = (Vec::new(), &radii[..]);
        while let Some(smallest) = rest.first() {
            let bound = (RATIO * *smallest as f32) as u32;
            rest = &rest[rest.partition_point(|radius| *radius <= bound)..];
            bounds.extend((!rest.is_empty()).then_some(bound));
        }
        Self { bounds, census: BTreeMap::new() }
    }

    /// Takes note of a grain that comes or goes.
    pub(super) fn enrol(&mut self, radius: u32, change: i32) {
        let count = self.census.entry(radius).or_default();
        *count = count.saturating_add_signed(change);
    }

    /// A level for each class that has any grains, the finest first.
    pub(super) fn levels(&self) -> Vec<Level> {
        let mut classes = vec![(0u32, 0u32); self.bounds.len() + 1];
        for (radius, count) in self.census.iter().filter(|it| *it.1 > 0) {
            let class = &mut classes[self.bounds.partition_point(|bound| bound < radius)];
            *class = (class.0 + count, *radius);
        }
        let (mut levels, mut first_bucket) = (Vec::new(), 0);
        for (count, largest) in classes.into_iter().filter(|class| class.0 > 0) {
            let buckets = count.next_power_of_two();
            // A search covers whatever cells its reach needs, so the cell need not follow the cutoff.
            levels.push(Level {
                cell: 2 * largest + largest / 4,
                first_bucket,
                buckets,
                largest_radius: largest as f32,
            });
            first_bucket += buckets;
        }
        levels
    }
}
