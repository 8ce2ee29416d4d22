//! Plans: sequences of dispatches that are bound once and submitted many times.
//!
//! A dispatch can be *gated*: it then runs only in the phases that its gate names, and a control kernel on the GPU
//! decides the phase. That lets the host record work whose need it does not yet know.

use std::sync::Arc;
use std::time::Instant;

use super::Store;
use super::kernel::{FOLD, GATES, Gate, Kernel, WORKGROUP};
use super::paging::{Paged, page_of};
use super::shader::{Pipeline, defect};
use super::store::{GATE_TABLE, LAUNCHES};
use crate::Result;

/// The size of a dispatch.
#[derive(Clone, Copy)]
pub(crate) enum Threads {
    Count(usize),
    /// This many for each item of a count that only the GPU knows. The dispatch must be gated.
    PerItem(u32),
}

impl From<usize> for Threads {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

#[derive(Clone)]
enum Launch {
    Direct(u32),
    Gated(wgpu::Buffer, usize),
}

/// A kernel with its buffers and size.
#[derive(Clone)]
pub(crate) struct Dispatch {
    pub(super) kernel: Kernel,
    pipeline: Arc<Pipeline>,
    bindings: wgpu::BindGroup,
    launch: Launch,
}

impl Dispatch {
    pub(super) fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        pass.set_pipeline(&self.pipeline.compiled);
        pass.set_bind_group(0, &self.bindings, &[]);
        match &self.launch {
            Launch::Direct(groups) => pass.dispatch_workgroups((*groups).min(FOLD), groups.div_ceil(FOLD), 1),
            Launch::Gated(launches, gate) => pass.dispatch_workgroups_indirect(launches, 16 * *gate as u64),
        }
    }
}

/// What a shader variable is bound to, when that is not the array of its own name.
#[derive(Clone, Copy)]
pub(crate) enum Binding {
    Array(&'static str),
    Value(u32),
}

/// A sequence of dispatches in the making.
pub(crate) struct Plan<'a> {
    pub(super) store: &'a mut Store,
    dispatches: Vec<Dispatch>,
    phases: u32,
}

impl Plan<'_> {
    /// Gates the dispatches that follow to `phases`, or lifts the gate when that is zero.
    pub(crate) fn during(&mut self, phases: u32) -> &mut Self {
        self.phases = phases;
        self
    }

    /// Adds a kernel, with each of its variables bound to the array of the same name.
    pub(crate) fn run(
        &mut self,
        shader: &'static str,
        entry: &'static str,
        threads: impl Into<Threads>,
    ) -> Result<&mut Self> {
        self.run_with(shader, entry, threads, &[])
    }

    /// Like [`run`](Self::run), with other bindings for some variables.
    pub(crate) fn run_with(
        &mut self,
        shader: &'static str,
        entry: &'static str,
        threads: impl Into<Threads>,
        overrides: &[(&str, Binding)],
    ) -> Result<&mut Self> {
        let kernel = Kernel { shader, entry };
        let launch = match (threads.into(), self.phases) {
            (Threads::Count(0), _) => return Ok(self),
            (Threads::Count(count), _) if count > (65_535 * FOLD * WORKGROUP) as usize => {
                return Err(self.store.gpu.failed(format!("{kernel} cannot run {count} threads")));
            }
            (Threads::Count(count), 0) => Launch::Direct((count as u32).div_ceil(WORKGROUP)),
            (Threads::Count(count), _) => self.gate((count as u32).next_multiple_of(WORKGROUP), 0)?,
            (Threads::PerItem(_), 0) => return Err(defect(format!("{kernel} needs a gate"))),
            (Threads::PerItem(each), _) => self.gate(0, each)?,
        };
        let whole = self.store.pipeline(kernel, Vec::new())?;
        let paged = self.pages(&whole, overrides)?;
        let pipeline = self.store.pipeline(kernel, paged.clone())?;
        let bindings = self.bind(kernel, &pipeline, &paged, overrides)?;
        self.dispatches.push(Dispatch { kernel, pipeline, bindings, launch });
        Ok(self)
    }

    /// Adds a kernel of one thread that runs in every phase, and may open other gates.
    pub(crate) fn control(&mut self, shader: &'static str, entry: &'static str) -> Result<&mut Self> {
        self.during(0).run(shader, entry, 1)
    }

    fn gate(&mut self, threads: u32, threads_per_item: u32) -> Result<Launch> {
        let gate = Gate { phases: self.phases, threads, threads_per_item, unused: 0 };
        let gates = &mut self.store.gates;
        let known = gates.iter().position(|other| bytemuck::bytes_of(other) == bytemuck::bytes_of(&gate));
        let index = known.unwrap_or(gates.len());
        if known.is_none() {
            gates.push(gate);
            let table = [gates.as_slice(), &[Gate::default()]].concat();
            if table.len() > GATES {
                return Err(defect("the table of gates is full"));
            }
            self.store.write(GATE_TABLE, &table)?;
        }
        Ok(Launch::Gated(self.store.buffer(LAUNCHES.name)?.clone(), index))
    }

    fn buffer_for(&self, name: &str, overrides: &[(&str, Binding)]) -> Result<wgpu::Buffer> {
        let store = &*self.store;
        match overrides.iter().find(|it| it.0 == name).map(|it| it.1) {
            None => store.buffer(name).cloned(),
            Some(Binding::Array(other)) => store.buffer(other).cloned(),
            Some(Binding::Value(value)) => {
                let buffer = store.allocate(name, 16, wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST)?;
                store.gpu.queue.write_buffer(&buffer, 0, &value.to_le_bytes());
                Ok(buffer)
            }
        }
    }

    /// The kernel's arrays that are too large for one binding.
    fn pages(&self, pipeline: &Pipeline, overrides: &[(&str, Binding)]) -> Result<Vec<Paged>> {
        let mut paged = Vec::new();
        for (name, stride) in pipeline.bindings.iter().filter_map(|(_, name)| Some((name, pipeline.strides.get(name)?)))
        {
            let size = self.buffer_for(name, overrides)?.size();
            if size > self.store.page_size {
                // Pages start on multiples of 256 bytes.
                let length = self.store.page_size / stride / 256 * 256;
                paged.push(Paged { name: name.clone(), pages: (size / stride).div_ceil(length) as usize, length });
            }
        }
        Ok(paged)
    }

    fn bind(
        &self,
        kernel: Kernel,
        pipeline: &Pipeline,
        paged: &[Paged],
        overrides: &[(&str, Binding)],
    ) -> Result<wgpu::BindGroup> {
        let store = &*self.store;
        let buffers = pipeline
            .bindings
            .iter()
            .map(|(_, name)| self.buffer_for(page_of(name).0, overrides))
            .collect::<Result<Vec<_>>>()?;
        let entries: Vec<_> = std::iter::zip(&pipeline.bindings, &buffers)
            .map(|((binding, variable), buffer)| {
                let (name, page) = page_of(variable);
                let bytes = paged
                    .iter()
                    .find(|it| it.name == name)
                    .map_or(buffer.size(), |it| it.length * pipeline.strides[variable]);
                let offset = page.unwrap_or(0) * bytes;
                let size = wgpu::BufferSize::new(bytes.min(buffer.size() - offset));
                wgpu::BindGroupEntry {
                    binding: *binding,
                    resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size }),
                }
            })
            .collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &pipeline.layout, entries: &entries };
        store.gpu.guarded(kernel.entry, || store.gpu.device.create_bind_group(&descriptor))
    }

    /// Takes the dispatches added so far, to be submitted later or repeatedly.
    pub(crate) fn take(&mut self) -> Vec<Dispatch> {
        std::mem::take(&mut self.dispatches)
    }

    /// Submits the dispatches added so far, without waiting for them.
    pub(crate) fn submit(&mut self) -> Result<()> {
        let dispatches = self.take();
        self.store.submit(&dispatches)
    }
}

impl Store {
    pub(crate) fn plan(&mut self) -> Plan<'_> {
        Plan { store: self, dispatches: Vec::new(), phases: 0 }
    }

    /// Frees all gates. Gated dispatches made earlier must not be submitted again.
    pub(crate) fn forget_gates(&mut self) {
        self.gates.clear();
    }

    /// Submits dispatches, without waiting for them unless kernels are being timed.
    pub(crate) fn submit<'a>(&mut self, dispatches: impl IntoIterator<Item = &'a Dispatch>) -> Result<()> {
        if self.timer.is_some() {
            return self.submit_timed(&dispatches.into_iter().collect::<Vec<_>>());
        }
        let started = Instant::now();
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        let count = dispatches.into_iter().map(|dispatch| dispatch.record(&mut pass)).count();
        drop(pass);
        self.gpu.queue.submit([encoder.finish()]);
        self.count(|tally| {
            tally.dispatches += count as u64;
            tally.recording_seconds += started.elapsed().as_secs_f64();
        });
        Ok(())
    }
}
