//! The device, buffers, kernels and parallel primitives. Nothing here knows any physics.

mod bandwidth;
mod device;
mod kernel;
mod layout;
mod paging;
mod plan;
mod primitives;
mod prune;
pub(crate) mod raster;
mod shader;
mod store;
mod timing;

pub(crate) use bandwidth::copy_bandwidth;
pub use device::{AdapterInfo, Gpu};
use kernel::Kernel;
pub(crate) use kernel::WORKGROUP;
pub(crate) use layout::{Declaration, Field, Kept, Scalar, Words, gpu_block, gpu_struct};
pub(crate) use plan::{Binding, Dispatch, Plan, Threads};
pub(crate) use primitives::{Sort, Sorted};
pub(crate) use shader::{Library, defect};
pub(crate) use store::{Array, Store};
pub(crate) use timing::KernelTime;

#[cfg(test)]
pub(crate) mod tests;
