//! An open device: buffers, kernels, and the errors of both.

use crate::adapters;
use bytemuck::Pod;
use geom_core::{Context, Error, Result, parallel::*};
use std::{
    collections::HashMap,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError},
    time::{Duration, Instant},
};
use wgpu::{Buffer, BufferBindingType, BufferUsages, ComputePipeline};

/// The invocations in a workgroup, as each shader states.
const WORKGROUP: usize = 64;
/// The invocations in one submission. A system resets a card that is busy with one for seconds.
const SLICE: usize = 1 << 20;
/// The most bytes that a buffer holds for a point: the list of its nearest.
const WIDEST_ROW: u64 = 256;
/// The bytes that come back from the card at once, and those of them that one thread copies.
const STAGING: usize = 1 << 24;
const COPIED_AT_ONCE: usize = 1 << 18;
/// How long a wait may be deaf to cancellation.
const PATIENCE: Duration = Duration::from_millis(50);

/// An open graphics card. Clones share it.
///
/// Once it has failed, as when it is lost or out of memory, all work on it fails.
#[derive(Clone, Debug)]
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    name: Arc<str>,
    capacity: usize,
    fault: Arc<OnceLock<String>>,
    pipelines: Arc<Mutex<HashMap<[&'static str; 2], ComputePipeline>>>,
    times: Arc<Mutex<Times>>,
    /// Idle buffers for downloads.
    staging: Arc<Mutex<Vec<Buffer>>>,
}

/// Where a device's time has gone since it was opened, by the host's clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Times {
    /// Running kernels. A driver may compile each when it first runs.
    pub kernels: Duration,
    /// Copying to and from the card.
    pub transfers: Duration,
}

/// An entry point of a shader. Its first binding is a uniform: the span of items, then its settings.
#[derive(Clone, Copy)]
pub(crate) struct Kernel {
    pub shader: &'static str,
    pub entry: &'static str,
    pub source: fn() -> String,
}

/// A further binding of a shader.
#[derive(Clone, Copy)]
pub(crate) enum Bound<'a> {
    Uniform(&'a Buffer),
    Read(&'a Buffer),
    Write(&'a Buffer),
}

impl Gpu {
    /// Opens the best real card, and never a software adapter.
    ///
    /// # Errors
    /// If there is none, or it does not start.
    pub fn best() -> Result<Self> {
        Self::open(None)
    }

    /// Opens the one of the [`adapters`](crate::adapters()) that has this name, or else the best whose
    /// name holds it.
    ///
    /// # Errors
    /// If there is none, or it does not start.
    pub fn named(name: &str) -> Result<Self> {
        Self::open(Some(name))
    }

    fn open(name: Option<&str>) -> Result<Self> {
        let (adapters::Adapter { name, .. }, adapter) = adapters::open(name)?;
        let limits = adapter.limits();
        let bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let wanted = wgpu::DeviceDescriptor { required_limits: limits, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&wanted))
            .map_err(|error| Error::other(format!("cannot start {name}: {error}")))?;
        let fault = Arc::<OnceLock<String>>::default();
        let (of_errors, of_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            _ = of_errors.set(match error {
                wgpu::Error::OutOfMemory { .. } => "has too little memory for this work".into(),
                other => format!("failed: {other}"),
            });
        }));
        device.set_device_lost_callback(move |_, why| {
            _ = of_loss.set(format!("was lost. {why}").trim_end_matches([' ', '.']).into());
        });
        let (name, capacity) = (name.into(), (bytes.min(u32::MAX.into()) / WIDEST_ROW) as usize);
        let (pipelines, times, staging) = Default::default();
        Ok(Self { device, queue, name, capacity, fault, pipelines, times, staging })
    }

    /// Its name among the [`adapters`](crate::adapters()).
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The most points or faces in one block. Larger input is cut into several.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Lowers the [`capacity`](Self::capacity), though not below 256.
    #[must_use]
    pub fn with_capacity(self, capacity: usize) -> Self {
        Self { capacity: self.capacity.min(capacity.max(256)), ..self }
    }

    /// Where its time has gone.
    pub fn times(&self) -> Times {
        *locked(&self.times)
    }

    /// A buffer of zeros.
    pub(crate) fn zeros<T>(&self, count: usize) -> Buffer {
        let copies = BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        self.buffer(count * size_of::<T>(), BufferUsages::STORAGE | copies)
    }

    fn buffer(&self, bytes: usize, usage: BufferUsages) -> Buffer {
        // A binding may not be empty, and a uniform's size is a multiple of this.
        let size = bytes.max(1).next_multiple_of(16) as u64;
        let wanted = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        self.device.create_buffer(&wanted)
    }

    pub(crate) fn uniform<T: Pod>(&self, values: &[T]) -> Buffer {
        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        let buffer = self.buffer(size_of_val(values), usage);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(values));
        buffer
    }

    pub(crate) fn upload<T: Pod>(&self, values: &[T], cx: &Context) -> Result<Buffer> {
        let buffer = self.zeros::<T>(values.len());
        self.write(&buffer, values, cx).map(|()| buffer)
    }

    /// Fills the start of a buffer.
    pub(crate) fn write<T: Pod>(&self, buffer: &Buffer, values: &[T], cx: &Context) -> Result<()> {
        let start = Instant::now();
        self.queue.write_buffer(buffer, 0, bytemuck::cast_slice(values));
        self.wait(self.queue.submit([]), cx)?;
        locked(&self.times).transfers += start.elapsed();
        Ok(())
    }

    pub(crate) fn download<T: Pod>(
        &self,
        buffer: &Buffer,
        count: usize,
        cx: &Context,
    ) -> Result<Vec<T>> {
        let start = Instant::now();
        // Memory that the card can write is slow to get, so one piece of it serves every download.
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        let staging = locked(&self.staging).pop().unwrap_or_else(|| self.buffer(STAGING, usage));
        let mut values = vec![T::zeroed(); count];
        for (piece, bytes) in
            bytemuck::cast_slice_mut::<T, u8>(&mut values).chunks_mut(STAGING).enumerate()
        {
            let mut encoder = self.device.create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(
                buffer,
                (piece * STAGING) as u64,
                &staging,
                0,
                bytes.len() as u64,
            );
            let submission = self.queue.submit([encoder.finish()]);
            let (sender, mapped) = std::sync::mpsc::channel();
            staging.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
            self.wait(submission.clone(), cx)?;
            // Another thread's work may have delayed the mapping, or be about to report it.
            let result = loop {
                match mapped.try_recv() {
                    Ok(result) => break result,
                    Err(_) => self.wait(submission.clone(), cx)?,
                }
            };
            result.map_err(|error| self.failure(error))?;
            let view = staging.get_mapped_range(..).map_err(|error| self.failure(error))?;
            let parts = view[..bytes.len()].par_chunks(COPIED_AT_ONCE);
            bytes
                .par_chunks_mut(COPIED_AT_ONCE)
                .zip(parts)
                .for_each(|(to, from)| to.copy_from_slice(from));
            drop(view);
            staging.unmap();
        }
        locked(&self.staging).push(staging);
        locked(&self.times).transfers += start.elapsed();
        Ok(values)
    }

    /// Runs a kernel once for each of `count` items, and waits for it.
    pub(crate) fn dispatch(
        &self,
        kernel: Kernel,
        count: usize,
        settings: &[u32],
        bound: &[Bound],
        cx: &Context,
    ) -> Result<()> {
        for first in (0..count).step_by(SLICE) {
            let end = count.min(first + SLICE);
            let settings = self.uniform(&[&[first as u32, end as u32], settings].concat());
            let bound = [&[Bound::Uniform(&settings)], bound].concat();
            let pipeline = self.pipeline(kernel, &bound)?;
            let start = Instant::now();
            let entries: Vec<_> = (0..).zip(&bound).map(|(at, bound)| bound.entry(at)).collect();
            let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some(kernel.shader),
                layout: &pipeline.get_bind_group_layout(0),
                entries: &entries,
            });
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups((end - first).div_ceil(WORKGROUP) as u32, 1, 1);
            drop(pass);
            self.wait(self.queue.submit([encoder.finish()]), cx)?;
            locked(&self.times).kernels += start.elapsed();
        }
        Ok(())
    }

    fn pipeline(&self, kernel: Kernel, bound: &[Bound]) -> Result<ComputePipeline> {
        let compile = || {
            let (device, label) = (&self.device, Some(kernel.shader));
            let source = wgpu::ShaderSource::Wgsl((kernel.source)().into());
            let module =
                device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
            let entries: Vec<_> = (0..).zip(bound).map(|(at, bound)| bound.layout(at)).collect();
            let group = wgpu::BindGroupLayoutDescriptor { label, entries: &entries };
            let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&device.create_bind_group_layout(&group))],
                ..Default::default()
            });
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: Some(&layout),
                module: &module,
                entry_point: Some(kernel.entry),
                compilation_options: Default::default(),
                cache: None,
            })
        };
        let key = [kernel.shader, kernel.entry];
        let pipeline = locked(&self.pipelines).entry(key).or_insert_with(compile).clone();
        self.check().map(|()| pipeline)
    }

    fn wait(&self, submission: Option<wgpu::SubmissionIndex>, cx: &Context) -> Result<()> {
        let submission_index = Some(submission.ok_or_else(|| self.failure("it refused the work"))?);
        let until = wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) };
        loop {
            self.check().and(cx.check())?;
            // wgpu panics if the device is lost during a wait.
            match catch_unwind(AssertUnwindSafe(|| self.device.poll(until.clone()))) {
                Ok(Ok(_)) => return self.check(),
                Ok(Err(wgpu::PollError::Timeout)) => {}
                Ok(Err(error)) => return Err(self.failure(error)),
                Err(_) => return Err(self.failure("it stopped answering")),
            }
        }
    }

    fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |_| Err(self.failure("")))
    }

    /// The first fault, which is the cause of any later one.
    fn failure(&self, cause: impl std::fmt::Display) -> Error {
        let fault = self.fault.get_or_init(|| format!("failed: {cause}"));
        Error::other(format!("the graphics device {} {fault}", self.name))
    }
}

impl<'a> Bound<'a> {
    fn entry(self, binding: u32) -> wgpu::BindGroupEntry<'a> {
        let (Self::Uniform(buffer) | Self::Read(buffer) | Self::Write(buffer)) = self;
        wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() }
    }

    fn layout(self, binding: u32) -> wgpu::BindGroupLayoutEntry {
        let ty = match self {
            Self::Uniform(_) => BufferBindingType::Uniform,
            Self::Read(_) => BufferBindingType::Storage { read_only: true },
            Self::Write(_) => BufferBindingType::Storage { read_only: false },
        };
        let ty =
            wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let visibility = wgpu::ShaderStages::COMPUTE;
        wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
    }
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use geom_core::Stage;

    fn any() -> Result<Gpu> {
        Gpu::named(&crate::adapters().first().map_or(String::new(), |best| best.name.clone()))
    }

    #[test]
    #[ignore = "needs a driver"]
    fn a_lost_device_is_an_error_and_moves_nothing() -> Result<()> {
        let (gpu, input) = (any()?, geom_shapes::bracket(20));
        let stage = gpu.run(filter_quadric::QuadricFilter::new(Default::default())?);
        stage.apply(&mut input.clone(), &Context::default())?;
        gpu.device.destroy();
        let mut mesh = input.clone();
        let error = stage.apply(&mut mesh, &Context::default()).err();
        assert!(error.is_some_and(|error| error.to_string().contains(gpu.name())));
        assert_eq!(mesh.positions(), input.positions());
        Ok(())
    }

    #[test]
    #[ignore = "needs a driver"]
    fn a_buffer_that_cannot_be_had_is_an_error() -> Result<()> {
        let gpu = any()?;
        assert!(gpu.download::<u32>(&gpu.zeros::<u32>(1 << 46), 4, &Context::default()).is_err());
        Ok(())
    }
}
