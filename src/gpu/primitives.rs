//! Scan, sort and reduce. Each gives the same bits however the adapter schedules its threads.

use super::WORKGROUP;
use super::{Array, Binding, Plan, Threads};
use crate::Result;

/// Must match `ITEMS` in `scan.wgsl` and `reduce.wgsl`.
const ITEMS_PER_THREAD: usize = 16;
const BLOCK: usize = ITEMS_PER_THREAD * WORKGROUP as usize;

const SCAN_BLOCKS: Array<u32> = Array::new("scan_blocks");
const REDUCE_BLOCKS: Array<[f32; 4]> = Array::new("reduce_blocks");
/// All zero between sorts.
const BUCKET_SIZES: Array<u32> = Array::new("bucket_sizes");
const BUCKET_ITEMS: Array<u32> = Array::new("bucket_items");

/// A stable sort of items by a bucket number. Items whose key is not below `buckets` are left out.
///
/// Its cost grows with the square of a bucket's size, so it suits many small buckets.
pub(crate) struct Sort {
    pub keys: Array<u32>,
    pub buckets: usize,
    /// The most items that there can be.
    pub capacity: usize,
    /// One thread per item, and the number of items.
    pub items: (Threads, Binding),
    pub sorted: Sorted,
    /// Output: where each bucket begins, and after the last the number of items sorted.
    pub starts: Array<u32>,
}

/// How a [`Sort`] gives its result.
#[derive(Clone, Copy)]
pub(crate) enum Sorted {
    /// The place of each item in sorted order, or `NONE` for one that was left out.
    Places(Array<u32>),
    /// The item at each place.
    Order(Array<u32>),
}

impl Plan<'_> {
    /// Writes the `length + 1` exclusive prefix sums of `values`; the last is their total.
    pub(crate) fn scan(&mut self, values: Array<u32>, sums: Array<u32>, length: usize) -> Result<&mut Self> {
        let blocks = length / BLOCK + 1;
        self.store.reserve(SCAN_BLOCKS, blocks)?;
        self.store.reserve(sums, length + 1)?;
        let bindings = [
            ("values", Binding::Array(values.name)),
            ("sums", Binding::Array(sums.name)),
            ("item_count", Binding::Value(length as u32)),
        ];
        let threads = blocks * WORKGROUP as usize;
        if blocks > 1 {
            self.run_with("primitives/scan", "sum_blocks", threads, &bindings)?;
            self.run_with("primitives/scan", "scan_block_sums", 1, &bindings)?;
        }
        self.run_with("primitives/scan", "scan_within_blocks", threads, &bindings)
    }

    /// Sums `terms` into `total[0]`.
    pub(crate) fn reduce(
        &mut self,
        terms: Array<[f32; 4]>,
        total: Array<[f32; 4]>,
        length: usize,
    ) -> Result<&mut Self> {
        let blocks = length.div_ceil(BLOCK);
        self.store.reserve(REDUCE_BLOCKS, blocks)?;
        self.store.reserve(total, 1)?;
        let bindings = |from: Array<_>, to: Array<_>, length: usize| {
            [
                ("terms", Binding::Array(from.name)),
                ("totals", Binding::Array(to.name)),
                ("item_count", Binding::Value(length as u32)),
            ]
        };
        if blocks <= 1 {
            return self.run_with("primitives/reduce", "reduce_all", 1, &bindings(terms, total, length));
        }
        let threads = blocks * WORKGROUP as usize;
        self.run_with("primitives/reduce", "reduce_blocks", threads, &bindings(terms, REDUCE_BLOCKS, length))?.run_with(
            "primitives/reduce",
            "reduce_all",
            1,
            &bindings(REDUCE_BLOCKS, total, blocks),
        )
    }

    pub(crate) fn sort(&mut self, sort: &Sort) -> Result<&mut Self> {
        self.store.reserve(BUCKET_SIZES, sort.buckets)?;
        self.store.reserve(BUCKET_ITEMS, sort.capacity)?;
        let (sorted, last_kernel) = match sort.sorted {
            Sorted::Places(array) => (array, "rank_items"),
            Sorted::Order(array) => (array, "order_items"),
        };
        self.store.reserve(sorted, sort.capacity)?;
        let (threads, item_count) = sort.items;
        let bindings = [
            ("keys", Binding::Array(sort.keys.name)),
            ("sorted", Binding::Array(sorted.name)),
            ("starts", Binding::Array(sort.starts.name)),
            ("bucket_count", Binding::Value(sort.buckets as u32)),
            ("item_count", item_count),
        ];
        self.run_with("primitives/sort", "count_items", threads, &bindings)?
            .scan(BUCKET_SIZES, sort.starts, sort.buckets)?
            .run_with("primitives/sort", "scatter_items", threads, &bindings)?
            .run_with("primitives/sort", last_kernel, threads, &bindings)
    }
}
