//! The device, buffers, kernels and parallel primitives. Nothing here knows any physics.

mod bandwidth;
mod bindings;
mod count;
mod device;
mod download;
mod exact;
mod kernel;
mod layout;
mod meeting;
mod paging;
mod plan;
mod primitives;
mod prune;
pub(crate) mod raster;
mod shader;
mod store;
mod timing;

pub(crate) use bandwidth::copy_bandwidth;
pub(crate) use bindings::{Binding, SLOT_BYTES};
pub(crate) use count::Count;
pub(crate) use device::lock;
pub use device::{AdapterInfo, Gpu};
pub(crate) use download::{Copies, Download};
pub(crate) use exact::Sum;
use kernel::Kernel;
pub(crate) use kernel::WORKGROUP;
pub(crate) use layout::{Declaration, Field, Kept, Scalar, Words, gpu_block, gpu_struct};
pub(crate) use meeting::{Meeting, Span};
pub(crate) use plan::{Dispatch, Plan, Recording};
pub(crate) use primitives::{BUCKET_ITEMS, SUMS, Sort, Sorted};
pub(crate) use shader::{Library, defect};
pub(crate) use store::{Array, Store};
pub(crate) use timing::KernelTime;

#[cfg(test)]
mod compilers;
#[cfg(test)]
pub(crate) mod tests;
