//! What the ranks do together. All of it is built on one exchange, in which each rank sends a message to each.
//!
//! A rank that cannot go on says so in its next exchange. So all take part in the same number, and none is left waiting.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use bytemuck::Pod;

use super::Sharing;
use crate::gpu::lock;
use crate::{Error, Result};

/// The last byte of a message tells what the others are. Data end with their subject.
const DATA: u8 = 0;
const FAILURE: u8 = 1;

/// Carries messages between ranks.
pub(super) trait Transport: Send {
    /// Sends a message to each rank, itself included, and waits for one from each.
    fn swap(&mut self, outgoing: Vec<Vec<u8>>) -> Vec<Vec<u8>>;
}

struct Link {
    transport: Box<dyn Transport>,
    /// Why there can be no more exchanges.
    end: Option<Error>,
}

/// One rank's view of all.
pub(crate) struct Team {
    pub rank: usize,
    pub size: usize,
    link: Mutex<Link>,
    /// Whether an order is being carried out.
    is_busy: AtomicBool,
    may_be_unlike: AtomicBool,
    figures: Mutex<Sharing>,
}

/// Leaves the team when it is dropped, even by a panic.
pub(crate) struct Farewell<'a>(&'a Team);

impl Drop for Farewell<'_> {
    fn drop(&mut self) {
        let remedy = "see what it has printed; `scree resume` goes on from the last checkpoint";
        self.0.leave(&Error::run(format!("rank {} has ended", self.0.rank), remedy));
    }
}

fn out_of_step(rank: usize) -> Error {
    Error::run(
        format!("rank {rank} is out of step: its adapter has decided otherwise on the same numbers"),
        "go on with `scree resume --unlike-adapters`, and check that adapter; it may be failing",
    )
}

impl Team {
    pub(super) fn new(rank: usize, size: usize, transport: Box<dyn Transport>) -> Self {
        let figures = Mutex::new(Sharing { ranks: size, ..Sharing::default() });
        let link = Mutex::new(Link { transport, end: None });
        Self { rank, size, link, is_busy: (rank > 0).into(), may_be_unlike: false.into(), figures }
    }

    /// The adapters count as unlike if any rank allows that.
    pub(super) fn agree_on_unlike(&self, is_allowed: bool) -> Result<()> {
        self.total(is_allowed.into()).map(|allowing| self.may_be_unlike.store(allowing > 0, Ordering::Relaxed))
    }

    pub(crate) fn may_be_unlike(&self) -> bool {
        self.may_be_unlike.load(Ordering::Relaxed)
    }

    pub(crate) fn is_leader(&self) -> bool {
        self.rank == 0
    }

    /// Sends each rank its part, and returns what each has sent.
    pub(crate) fn swap<T: Pod>(&self, outgoing: &[impl AsRef<[T]>]) -> Result<Vec<Vec<T>>> {
        self.swap_about(0, outgoing)
    }

    /// The same, but all fail unless they name the same `subject`.
    pub(crate) fn swap_about<T: Pod>(&self, subject: u32, outgoing: &[impl AsRef<[T]>]) -> Result<Vec<Vec<T>>> {
        let (mut link, started) = (lock(&self.link), Instant::now());
        link.end.clone().map_or(Ok(()), Err)?;
        let subject = subject.to_le_bytes();
        let message = |part: &[T]| [bytemuck::cast_slice(part), &subject, &[DATA]].concat();
        let outgoing: Vec<_> = outgoing.iter().map(|part| message(part.as_ref())).collect();
        let sent = outgoing.iter().map(Vec::len).sum::<usize>() - outgoing[self.rank].len();
        let read = |(rank, message): (usize, Vec<u8>)| match message.split_last() {
            Some((&DATA, data)) => {
                data.strip_suffix(&subject).map(bytemuck::pod_collect_to_vec).ok_or_else(|| out_of_step(rank))
            }
            failure => Err(Error::from_bytes(failure.map_or(&[], |it| it.1), rank)),
        };
        let incoming: Result<Vec<_>> = link.transport.swap(outgoing).into_iter().enumerate().map(read).collect();
        self.note(|it| {
            (it.exchanges, it.bytes_sent) = (it.exchanges + 1, it.bytes_sent + sent as u64);
            it.exchange_seconds += started.elapsed().as_secs_f64();
        });
        incoming.inspect_err(|error| link.end = Some(error.clone()))
    }

    /// Gives each rank what all have.
    pub(crate) fn share<T: Pod>(&self, own: &[T]) -> Result<Vec<Vec<T>>> {
        self.swap(&vec![own; self.size])
    }

    /// Gives the leader what all have, and the others nothing.
    pub(crate) fn gather<T: Pod>(&self, own: &[T]) -> Result<Vec<Vec<T>>> {
        self.swap(&(0..self.size).map(|rank| if rank == 0 { own } else { &[] }).collect::<Vec<_>>())
    }

    /// Gives each rank what the leader has.
    pub(crate) fn broadcast<T: Pod>(&self, own: &[T]) -> Result<Vec<T>> {
        Ok(self.share(if self.is_leader() { own } else { &[] })?.swap_remove(0))
    }

    /// Combines the ranks' values place by place. `merge` gets the place too.
    pub(crate) fn combine<T: Pod>(&self, own: &[T], merge: impl Fn(usize, T, T) -> T) -> Result<Vec<T>> {
        let both =
            |a: Vec<T>, b: Vec<T>| a.into_iter().zip(b).enumerate().map(|(at, (a, b))| merge(at, a, b)).collect();
        Ok(self.share(own)?.into_iter().reduce(both).unwrap_or_default())
    }

    pub(crate) fn total(&self, own: usize) -> Result<usize> {
        Ok(self.share(&[own as u64])?.concat().iter().sum::<u64>() as usize)
    }

    /// Does `work` on all ranks: the leader tells the others by `order`, unless it is a part of an earlier one.
    pub(crate) fn carry_out<T>(
        team: Option<&Self>,
        order: &impl serde::Serialize,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some(team) = team.filter(|it| !it.is_busy.swap(true, Ordering::Relaxed)) else { return work() };
        let outcome = team.broadcast(&serde_json::to_vec(order).unwrap_or_default()).and_then(|_| work());
        team.is_busy.store(false, Ordering::Relaxed);
        outcome.inspect_err(|error| team.leave(error))
    }

    /// Waits for the leader's next order.
    pub(crate) fn next_order<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_slice(&self.broadcast::<u8>(&[])?).map_err(|error| crate::gpu::defect(error.to_string()))
    }

    /// Tells the others why this rank cannot go on, unless the team has ended already.
    pub(crate) fn leave(&self, error: &Error) {
        let mut link = lock(&self.link);
        if link.end.is_none() {
            link.end = Some(error.clone());
            link.transport.swap(vec![[error.to_bytes(), vec![FAILURE]].concat(); self.size]);
        }
    }

    pub(crate) fn farewell(&self) -> Farewell<'_> {
        Farewell(self)
    }

    pub(crate) fn note(&self, change: impl FnOnce(&mut Sharing)) {
        change(&mut lock(&self.figures));
    }

    pub(crate) fn figures(&self) -> Sharing {
        lock(&self.figures).clone()
    }
}
