//! The thread that writes a run's folder while the next steps are taken.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{Scope, ScopedJoinHandle};

use super::folder::Folder;
use crate::{Error, Result};

type Job<'a> = Box<dyn FnOnce(&mut Folder<'a>) -> Result<()> + Send + 'a>;

/// Does jobs in order. Only a copy from the GPU can make one fail, and then the rest are dropped.
pub(super) struct Writer<'scope, 'a> {
    jobs: SyncSender<Job<'a>>,
    has_failed: Arc<AtomicBool>,
    thread: ScopedJoinHandle<'scope, (Folder<'a>, Result<()>)>,
}

impl<'scope, 'a> Writer<'scope, 'a> {
    pub(super) fn start(scope: &'scope Scope<'scope, 'a>, mut folder: Folder<'a>) -> Self {
        // Stepping waits for a disk that cannot keep up, so that memory does not grow.
        let (jobs, waiting) = sync_channel::<Job<'a>>(1);
        let has_failed = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&has_failed);
        let thread = scope.spawn(move || {
            let outcome = waiting.into_iter().try_for_each(|job| {
                job(&mut folder).map(|()| flag.store(folder.disk.failure.is_some(), Ordering::Relaxed))
            });
            (folder, outcome)
        });
        Self { jobs, has_failed, thread }
    }

    /// Whether a write to the disk has failed, so that the run should stop.
    pub(super) fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    /// After an error, [`finish`](Self::finish) tells its cause.
    pub(super) fn send(&self, job: impl FnOnce(&mut Folder<'a>) -> Result<()> + Send + 'a) -> Result<()> {
        self.jobs.send(Box::new(job)).map_err(|_| Error::run("the results cannot be written", "check the disk"))
    }

    /// Waits for all jobs.
    pub(super) fn finish(self) -> (Folder<'a>, Result<()>) {
        drop(self.jobs);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
