//! How fast an adapter's kernels can move memory.

use super::{Array, Store};
use crate::Result;

const ORIGINALS: Array<[u32; 4]> = Array::new("originals");
const COPIES: Array<[u32; 4]> = Array::new("copies");
/// The two arrays take 256 MiB, which is more than the caches of today's GPUs.
const VECTORS: usize = 1 << 23;

/// The bytes per second that a copying kernel reads and writes.
pub(crate) fn copy_bandwidth(store: &mut Store) -> Result<f64> {
    // Some GPUs compress zeros.
    let noise = |index: u32| [1, 2, 3, 4].map(|part| (4 * index + part).wrapping_mul(0x9e37_79b9));
    store.write(ORIGINALS, &(0..VECTORS as u32).map(noise).collect::<Vec<_>>())?;
    store.reserve(COPIES, VECTORS)?;
    let copy = store.plan().run("primitives/copy", "copy_vectors", VECTORS)?.take();
    Ok((2 * VECTORS * size_of::<[u32; 4]>()) as f64 * store.rate_of(&copy, COPIES)?)
}
