//! The buffers of one simulation, by the names that its shaders use.

use std::cell::Cell;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::sync::Arc;

use bytemuck::Pod;

use super::bindings::Bound;
use super::download::Spares;
use super::kernel::{GATES, Gate};
use super::paging::Paged;
use super::shader::{Pipeline, defect};
use super::timing::{Tally, Timer};
use super::{Gpu, Kernel, Library};
use crate::{Error, Result};

/// A binding must hold one element of its type, also when the array is empty or a switch leaves it unused.
const SMALLEST_BUFFER: u64 = 256;

/// A buffer beyond this many bytes is freed as soon as it is replaced, so that not all are there twice at once.
const LARGE: u64 = 12 << 20;
/// Four of them make 1.3e7, or an index beyond any array.
const POISON: u8 = 0x4b;

/// The name and element type of a buffer.
pub(crate) struct Array<T> {
    pub name: &'static str,
    element: PhantomData<T>,
}

impl<T> Array<T> {
    pub(crate) const fn new(name: &'static str) -> Self {
        Self { name, element: PhantomData }
    }
}

impl<T> Copy for Array<T> {}
impl<T> Clone for Array<T> {
    fn clone(&self) -> Self {
        *self
    }
}

/// For each gated dispatch: the phases in which it runs, and its size.
pub(super) const GATE_TABLE: Array<Gate> = Array::new("gates");
/// The workgroup counts of the gated dispatches, written by `open_gates` in WGSL.
pub(super) const LAUNCHES: Array<[u32; 4]> = Array::new("launches");

/// The buffers and kernels of one simulation.
pub(crate) struct Store {
    pub(super) gpu: Gpu,
    buffers: HashMap<&'static str, wgpu::Buffer>,
    /// Arrays that live in the buffer of another.
    guests: HashMap<&'static str, &'static str>,
    /// How often a buffer has been replaced.
    replacements: u64,
    pub(super) bound: Bound,
    pub(super) spares: Spares,
    library: Library,
    pipelines: HashMap<(Kernel, Vec<Paged>), Arc<Pipeline>>,
    /// An array beyond this many bytes is bound in pages.
    pub(super) page_size: u64,
    peak: u64,
    pub(super) gates: [Vec<Gate>; 2],
    pub(super) has_meetings: bool,
    pub(super) timer: Option<Timer>,
    pub(super) tally: Cell<Tally>,
}

impl Store {
    pub(crate) fn new(gpu: &Gpu) -> Result<Self> {
        let mut store = Self {
            gpu: gpu.clone(),
            buffers: HashMap::new(),
            guests: HashMap::new(),
            replacements: 0,
            bound: Bound::default(),
            spares: Spares::default(),
            library: Library::default(),
            pipelines: HashMap::new(),
            page_size: gpu.info().largest_binding,
            peak: 0,
            gates: Default::default(),
            has_meetings: false,
            timer: None,
            tally: Cell::default(),
        };
        store.reserve(GATE_TABLE, 2 * GATES)?;
        store.reserve(LAUNCHES, 2 * GATES)?;
        Ok(store)
    }

    pub(crate) fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Sets the declarations for the plans that are made from now on.
    pub(crate) fn specialise(&mut self, library: Library) {
        self.library = library;
        self.pipelines.clear();
    }

    pub(super) fn pipeline(&mut self, kernel: Kernel, paged: Vec<Paged>) -> Result<Arc<Pipeline>> {
        let key = (kernel, paged);
        if !self.pipelines.contains_key(&key) {
            self.count(|tally| tally.creations += 1);
            self.pipelines.insert(key.clone(), self.gpu.pipeline(kernel, &self.library, &key.1)?);
        }
        Ok(Arc::clone(&self.pipelines[&key]))
    }

    /// Lets `guest` use the buffer of `host`. They must never be needed at the same time.
    pub(crate) fn share(&mut self, guest: &'static str, host: &'static str) {
        self.guests.insert(guest, host);
    }

    fn host_of<'a>(&self, name: &'a str) -> &'a str {
        self.guests.get(name).copied().unwrap_or(name)
    }

    pub(super) fn buffer(&self, name: &str) -> Result<&wgpu::Buffer> {
        self.buffers.get(self.host_of(name)).ok_or_else(|| defect(format!("the buffer `{name}` was never made")))
    }

    pub(super) fn allocate(&self, name: &str, size: u64, usage: wgpu::BufferUsages) -> Result<wgpu::Buffer> {
        let descriptor = wgpu::BufferDescriptor { label: Some(name), size, usage, mapped_at_creation: false };
        self.count(|tally| tally.creations += 1);
        self.gpu.guarded(&format!("the array `{name}`"), || self.gpu.device.create_buffer(&descriptor))
    }

    /// Makes room for `length` elements. An array that must grow keeps its content, and gains zeros.
    pub(crate) fn reserve<T>(&mut self, array: Array<T>, length: usize) -> Result<()> {
        let needed = ((length * size_of::<T>()) as u64).max(SMALLEST_BUFFER);
        let name = self.host_of(array.name);
        if self.buffers.get(name).is_some_and(|it| it.size() >= needed) {
            return Ok(());
        }
        let largest = self.gpu.info().largest_array;
        if needed > largest {
            return Err(Error::adapter(
                format!(
                    "the array `{}` needs {} MiB, and {} holds at most {} MiB in one",
                    array.name,
                    needed.div_ceil(1 << 20),
                    self.gpu.info().name,
                    largest >> 20
                ),
                format!("use at most {}% as many grains, or another adapter", 100 * largest / needed),
            ));
        }
        use wgpu::BufferUsages as Usage;
        let usage = Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        let usage = if name == LAUNCHES.name { usage | Usage::INDIRECT } else { usage };
        let new = self.allocate(name, needed.next_multiple_of(16).min(largest & !3), usage)?;
        if let Some(old) = self.buffers.insert(name, new.clone()) {
            let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(&old, 0, &new, 0, old.size());
            self.gpu.submit(encoder.finish());
            (self.bound, self.replacements) = (Bound::default(), self.replacements + 1);
            if old.size() > LARGE {
                self.settle()?;
            }
        }
        self.peak = self.peak.max(self.buffers.values().map(wgpu::Buffer::size).sum());
        Ok(())
    }

    /// The same for an array that is written before it is read. With debug assertions it gains huge numbers instead:
    /// zeros would hide a read of what nothing has written, until the number of grains changes.
    pub(crate) fn reserve_unwritten(&mut self, name: &'static str, bytes: usize) -> Result<()> {
        let array = Array::<u8>::new(name);
        let before = self.buffers.get(self.host_of(name)).map_or(0, |it| it.size() as usize);
        self.reserve(array, bytes)?;
        let gained = if cfg!(debug_assertions) { self.length_of(array)? - before } else { 0 };
        self.write_at(array, before, &vec![POISON; gained])
    }

    /// The elements that an array has room for.
    pub(crate) fn length_of<T>(&self, array: Array<T>) -> Result<usize> {
        Ok(self.buffer(array.name)?.size() as usize / size_of::<T>())
    }

    /// A plan can be used for as long as this stays the same.
    pub(crate) fn edition(&self) -> u64 {
        self.replacements
    }

    /// Sets the first elements to zero, after all submitted work.
    pub(crate) fn clear<T>(&mut self, array: Array<T>, length: usize) -> Result<()> {
        self.reserve(array, length)?;
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.clear_buffer(self.buffer(array.name)?, 0, Some((length * size_of::<T>()) as u64));
        self.gpu.submit(encoder.finish());
        Ok(())
    }

    /// Binds arrays in pages sooner than the adapter needs it.
    pub(crate) fn limit_pages(&mut self, bytes: u64) {
        self.page_size = self.page_size.min(bytes.max(1 << 16));
    }

    /// Writes `values` from the start of the array, ahead of the next submission.
    pub(crate) fn write<T: Pod>(&mut self, array: Array<T>, values: &[T]) -> Result<()> {
        self.write_at(array, 0, values)
    }

    pub(crate) fn write_at<T: Pod>(&mut self, array: Array<T>, first: usize, values: &[T]) -> Result<()> {
        self.reserve(array, first + values.len())?;
        if !values.is_empty() {
            let offset = (first * size_of::<T>()) as u64;
            self.gpu.queue.write_buffer(self.buffer(array.name)?, offset, bytemuck::cast_slice(values));
        }
        Ok(())
    }

    /// Writes a table that shaders declare with `length` entries, whatever the number in use.
    pub(crate) fn write_table<T: Pod>(&mut self, array: Array<T>, values: &[T], length: usize) -> Result<()> {
        self.reserve(array, length)?;
        self.write(array, values)
    }

    /// The same for blocks of parameters.
    pub(crate) fn write_blocks<T>(&mut self, array: Array<T>, values: &[T], length: usize) -> Result<()>
    where
        T: encase::ShaderSize + encase::internal::WriteInto,
    {
        let mut bytes = encase::StorageBuffer::new(Vec::<u8>::new());
        bytes.write(values).map_err(|error| defect(format!("cannot lay out `{}`: {error}", array.name)))?;
        self.write_table(Array::new(array.name), &bytes.into_inner(), length * T::SHADER_SIZE.get() as usize)
    }

    /// Exchanges two arrays' names. Plans made earlier keep the buffers that they were made with.
    pub(crate) fn swap<T>(&mut self, a: Array<T>, b: Array<T>) {
        let (first, second) = (self.buffers.remove(a.name), self.buffers.remove(b.name));
        self.buffers.extend(first.map(|buffer| (b.name, buffer)).into_iter().chain(second.map(|it| (a.name, it))));
    }

    /// The most bytes that the arrays have taken at one time.
    pub(crate) fn peak_bytes(&self) -> u64 {
        self.peak
    }
}
