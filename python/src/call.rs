//! Work on threads of its own, while the calling thread stays free for signals and callbacks.

use crate::errors::exception;
use planish::{Context, Message};
use planish_cli::Task;
use pyo3::{exceptions::PyRuntimeError, prelude::*};
use std::{
    ffi::OsString,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicU64, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

/// How often signals are looked for, and progress is told.
const TICK: Duration = Duration::from_millis(50);

/// A pool for each call, since one that outlived it, as rayon's own does, would have no threads
/// after a fork.
pub fn pool(threads: usize) -> PyResult<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))
}

/// One call from Python: its options, and whom to tell how it goes.
#[pyclass(frozen)]
pub struct Call {
    words: Vec<OsString>,
    /// What a report gives as the command that made it.
    pub text: Option<String>,
    threads: usize,
    /// This call's share of the memory, where several run side by side.
    memory: Option<u64>,
    progress: Option<Py<PyAny>>,
    warnings: Arc<Mutex<Vec<String>>>,
}

#[pymethods]
impl Call {
    #[new]
    fn new(
        words: Vec<OsString>,
        text: Option<String>,
        threads: usize,
        memory: Option<u64>,
        progress: Option<Py<PyAny>>,
    ) -> Self {
        Self { words, text, threads, memory, progress, warnings: Arc::default() }
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Call {
    pub fn task(&self) -> anyhow::Result<Task> {
        self.task_with(None)
    }

    /// `target` stands for that of `align`.
    pub fn task_with(&self, target: Option<planish::Surface>) -> anyhow::Result<Task> {
        let mut task = Task::parse(self.words.iter().cloned(), target)?;
        task.job.command.clone_from(&self.text);
        Ok(task)
    }

    /// Does the work without the GIL. An exception from a signal or the callback cancels it.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Context) -> anyhow::Result<T> + Send,
    ) -> PyResult<T> {
        let done = Arc::new(AtomicU64::new(0));
        let cx = self.context(done.clone());
        let tell = |share: f64| {
            py.check_signals()?;
            self.progress.iter().try_for_each(|own| own.call1(py, (share,)).map(drop))
        };
        let pool = pool(self.threads)?;
        let (running, ended) = mpsc::channel::<()>();
        let ended = Mutex::new(ended);
        let is_running = || {
            let ended = ended.lock().unwrap_or_else(PoisonError::into_inner);
            ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout)
        };
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, || {
                let _until_the_end = running;
                pool.install(|| work(&cx))
            })?;
            let mut told = Ok(());
            while told.is_ok() && py.detach(is_running) {
                told = tell(f64::from_bits(done.load(Ordering::Relaxed)));
            }
            if told.is_err() {
                cx.cancel();
            }
            let result = py.detach(|| worker.join());
            told?;
            let fault = |_| PyRuntimeError::new_err("planish failed inside; please report this");
            let result = result.map_err(fault)?.map_err(exception)?;
            tell(1.0).map(|()| result)
        })
    }

    fn context(&self, done: Arc<AtomicU64>) -> Context {
        let warnings = self.warnings.clone();
        // The bits of numbers that are not negative rise with them.
        let progress =
            move |share: f64| _ = done.fetch_max(share.abs().min(1.0).to_bits(), Ordering::Relaxed);
        let cx = Context::default().on_progress(progress).on_message(move |message| {
            let mut said = warnings.lock().unwrap_or_else(PoisonError::into_inner);
            match message {
                Message::Warning(text) if !said.contains(&text) => said.push(text),
                _ => {}
            }
        });
        let memory = self.memory.into_iter().chain(planish::job::available_memory()).min();
        memory.map_or(cx.clone(), |bytes| cx.with_memory(bytes))
    }
}
