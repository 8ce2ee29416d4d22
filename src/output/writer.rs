//! The thread that writes a run's folder while the next steps are taken.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{Scope, ScopedJoinHandle};

use super::folder::Folder;
use crate::{Error, Result};

type Job<'a> = Box<dyn FnOnce(&mut Folder<'a>) -> Result<()> + Send + 'a>;

/// Does jobs in order until one fails.
pub(super) struct Writer<'scope, 'a> {
    jobs: SyncSender<Job<'a>>,
    thread: ScopedJoinHandle<'scope, (Folder<'a>, Result<()>)>,
}

impl<'scope, 'a> Writer<'scope, 'a> {
    pub(super) fn start(scope: &'scope Scope<'scope, 'a>, mut folder: Folder<'a>) -> Self {
        // Stepping waits for a disk that cannot keep up, so that memory does not grow.
        let (jobs, waiting) = sync_channel::<Job<'a>>(1);
        let thread = scope.spawn(move || {
            let outcome = waiting.into_iter().try_for_each(|job| job(&mut folder));
            (folder, outcome)
        });
        Self { jobs, thread }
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
