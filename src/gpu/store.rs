//! The buffers of one simulation, by the names that its shaders use.

use std::collections::HashMap;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Arc, mpsc};

use bytemuck::Pod;

use super::plan::{GATES, Gate};
use super::shader::{Pipeline, defect};
use super::timing::Timer;
use super::{Gpu, Kernel, Library};
use crate::{Error, Result};

/// A binding must hold one element of its type, also when the array is empty or a switch leaves it unused.
const SMALLEST_BUFFER: u64 = 256;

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
    pipelines: HashMap<Kernel, Arc<Pipeline>>,
    pub(super) gates: Vec<Gate>,
    pub(super) timer: Option<Timer>,
}

impl Store {
    pub(crate) fn new(gpu: &Gpu) -> Result<Self> {
        let mut store = Self {
            gpu: gpu.clone(),
            buffers: HashMap::new(),
            library: Library::default(),
            pipelines: HashMap::new(),
            gates: Vec::new(),
            timer: None,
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

    pub(super) fn pipeline(&mut self, kernel: Kernel) -> Result<Arc<Pipeline>> {
        if !self.pipelines.contains_key(&kernel) {
            self.pipelines.insert(kernel, self.gpu.pipeline(kernel, &self.library)?);
        }
        Ok(Arc::clone(&self.pipelines[&kernel]))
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
                    "the array `{}` needs {} MiB, and {} binds at most {} MiB",
                    array.name,
                    needed.div_ceil(1 << 20),
                    self.gpu.info().name,
                    largest >> 20
                ),
                format!("use at most {}% as many grains, or another adapter", 100 * largest / needed),
            ));
        }
        // What has grown once will grow again.
        let size = if present.is_some() { needed + needed / 8 } else { needed };
        use wgpu::BufferUsages as Usage;
        let usage = Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        let usage = if array.name == LAUNCHES.name { usage | Usage::INDIRECT } else { usage };
        self.buffers.remove(array.name);
        let buffer = self.allocate(array.name, size.next_multiple_of(16).min(largest & !3), usage)?;
        self.buffers.insert(array.name, buffer);
        Ok(())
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
        let (offset, size) = ((range.start * size_of::<T>()) as u64, (range.len() * size_of::<T>()) as u64);
        let staging = self.allocate("readback", size, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST)?;
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(buffer, offset, &staging, 0, size);
        self.gpu.queue.submit([encoder.finish()]);

        let (sender, receiver) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        self.gpu.wait()?;
        receiver.recv().map_err(|error| self.gpu.failed(error))?.map_err(|error| self.gpu.failed(error))?;
        let mapped = staging.get_mapped_range(..).map_err(|error| self.gpu.failed(error))?;
        Ok(bytemuck::pod_collect_to_vec(&mapped))
    }

    /// Exchanges two arrays' names. Plans made earlier keep the buffers that they were made with.
    pub(crate) fn swap<T>(&mut self, a: Array<T>, b: Array<T>) {
        let (first, second) = (self.buffers.remove(a.name), self.buffers.remove(b.name));
        self.buffers.extend(first.map(|buffer| (b.name, buffer)).into_iter().chain(second.map(|it| (a.name, it))));
    }

    /// The bytes of all arrays.
    pub(crate) fn bytes(&self) -> u64 {
        self.buffers.values().map(wgpu::Buffer::size).sum()
    }
}
