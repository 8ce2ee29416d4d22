//! The buffers of one simulation, by the names that its shaders use.

use std::cell::Cell;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;

use super::kernel::{GATES, Gate};
use super::paging::Paged;
use super::shader::{Pipeline, defect};
use super::timing::{Tally, Timer};
use super::{Gpu, Kernel, Library};
use crate::{Error, Result};

/// A binding must hold one element of its type, also when the array is empty or a switch leaves it unused.
const SMALLEST_BUFFER: u64 = 256;

/// An array beyond this many bytes is worth the time that it takes to make it again.
const LARGE: u64 = 12 << 20;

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
    library: Library,
    pipelines: HashMap<(Kernel, Vec<Paged>), Arc<Pipeline>>,
    /// An array beyond this many bytes is bound in pages.
    pub(super) page_size: u64,
    peak: u64,
    pub(super) gates: Vec<Gate>,
    pub(super) timer: Option<Timer>,
    pub(super) tally: Cell<Tally>,
}

impl Store {
    pub(crate) fn new(gpu: &Gpu) -> Result<Self> {
        let mut store = Self {
            gpu: gpu.clone(),
            buffers: HashMap::new(),
            library: Library::default(),
            pipelines: HashMap::new(),
            page_size: gpu.info().largest_binding,
            peak: 0,
            gates: Vec::new(),
            timer: None,
            tally: Cell::default(),
        };
        store.reserve(GATE_TABLE, GATES)?;
        store.reserve(LAUNCHES, GATES)?;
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
            self.pipelines.insert(key.clone(), self.gpu.pipeline(kernel, &self.library, &key.1)?);
        }
        Ok(Arc::clone(&self.pipelines[&key]))
    }

    pub(super) fn buffer(&self, name: &str) -> Result<&wgpu::Buffer> {
        self.buffers.get(name).ok_or_else(|| defect(format!("the buffer `{name}` was never made")))
    }

    pub(super) fn allocate(&self, name: &str, size: u64, usage: wgpu::BufferUsages) -> Result<wgpu::Buffer> {
        let descriptor = wgpu::BufferDescriptor { label: Some(name), size, usage, mapped_at_creation: false };
        self.gpu.guarded(&format!("the array `{name}`"), || self.gpu.device.create_buffer(&descriptor))
    }

    /// Makes room for `length` elements. A buffer that must grow is replaced by a zeroed one.
    pub(crate) fn reserve<T>(&mut self, array: Array<T>, length: usize) -> Result<()> {
        let needed = ((length * size_of::<T>()) as u64).max(SMALLEST_BUFFER);
        let present = self.buffers.get(array.name).map(wgpu::Buffer::size);
        if present.is_some_and(|size| size >= needed) {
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
        // What has grown once will grow again.
        let size = if present.is_some() { needed + needed / if needed > LARGE { 32 } else { 8 } } else { needed };
        use wgpu::BufferUsages as Usage;
        let usage = Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        let usage = if array.name == LAUNCHES.name { usage | Usage::INDIRECT } else { usage };
        self.buffers.remove(array.name);
        let buffer = self.allocate(array.name, size.next_multiple_of(16).min(largest & !3), usage)?;
        self.buffers.insert(array.name, buffer);
        self.peak = self.peak.max(self.buffers.values().map(wgpu::Buffer::size).sum());
        Ok(())
    }

    /// Like [`reserve`](Self::reserve), but an array that must grow keeps its content.
    pub(crate) fn extend<T>(&mut self, array: Array<T>, length: usize) -> Result<()> {
        let old = self.buffers.get(array.name).cloned();
        self.reserve(array, length)?;
        let new = self.buffer(array.name)?;
        if let Some(old) = old.filter(|old| old != new) {
            let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(&old, 0, new, 0, old.size());
            self.gpu.queue.submit([encoder.finish()]);
        }
        Ok(())
    }

    /// Frees these arrays, whose content is not needed, if they are large. They must be reserved again before use.
    pub(crate) fn release(&mut self, names: impl IntoIterator<Item = &'static str>) -> Result<()> {
        let is_large = |name: &&str| self.buffers.get(name).is_some_and(|it| it.size() > LARGE.min(self.page_size));
        let large: Vec<_> = names.into_iter().filter(is_large).collect();
        if !large.is_empty() {
            self.gpu.wait()?;
        }
        large.into_iter().filter_map(|name| self.buffers.remove(name)).for_each(|buffer| buffer.destroy());
        Ok(())
    }

    /// Binds arrays in pages sooner than the adapter needs it.
    pub(crate) fn limit_pages(&mut self, bytes: u64) {
        self.page_size = self.page_size.min(bytes.max(1 << 16));
    }

    /// The elements that an array has room for.
    pub(crate) fn capacity<T>(&self, array: Array<T>) -> usize {
        self.buffers.get(array.name).map_or(0, |buffer| buffer.size() as usize / size_of::<T>())
    }

    /// Writes `values` from the start of the array, ahead of the next submission.
    pub(crate) fn write<T: Pod>(&mut self, array: Array<T>, values: &[T]) -> Result<()> {
        self.reserve(array, values.len())?;
        if !values.is_empty() {
            self.gpu.queue.write_buffer(self.buffer(array.name)?, 0, bytemuck::cast_slice(values));
        }
        Ok(())
    }

    /// Writes a table that shaders declare with `length` entries, whatever the number in use.
    pub(crate) fn write_table<T: Pod>(&mut self, array: Array<T>, values: &[T], length: usize) -> Result<()> {
        self.reserve(array, length)?;
        self.write(array, values)
    }

    /// Waits for all submitted work, then reads a part of an array.
    pub(crate) fn read<T: Pod>(&self, array: Array<T>, range: Range<usize>) -> Result<Vec<T>> {
        self.read_buffer(self.buffer(array.name)?, range)
    }

    pub(crate) fn read_one<T: Pod>(&self, array: Array<T>, index: usize) -> Result<T> {
        Ok(self.read(array, index..index + 1)?[0])
    }

    pub(super) fn read_buffer<T: Pod>(&self, buffer: &wgpu::Buffer, range: Range<usize>) -> Result<Vec<T>> {
        if range.is_empty() {
            return Ok(Vec::new());
        }
        // A large array comes in parts, so that the copy takes little memory.
        let most = (LARGE as usize / size_of::<T>()).max(1);
        if range.len() > most {
            let parts =
                range.clone().step_by(most).map(|start| self.read_buffer(buffer, start..range.end.min(start + most)));
            return Ok(parts.collect::<Result<Vec<_>>>()?.concat());
        }
        let (offset, size) = ((range.start * size_of::<T>()) as u64, (range.len() * size_of::<T>()) as u64);
        let staging = self.allocate("readback", size, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST)?;
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(buffer, offset, &staging, 0, size);
        self.gpu.queue.submit([encoder.finish()]);

        self.count(|tally| tally.readbacks += 1);
        self.gpu.read_staging(&staging)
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
