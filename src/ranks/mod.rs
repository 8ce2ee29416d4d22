//! Several devices that share one run. Nothing here knows any physics.
//!
//! Each *rank* drives one device. The first leads: it gives the orders, and writes the results.

mod cuts;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
mod team;
mod threads;

use std::sync::Arc;

pub(crate) use cuts::{Cuts, Site};
pub(crate) use team::Team;

use crate::{Error, Gpu, Result, Setup};

/// More threads than this on one machine are a slip of the pen.
const MOST_THREADS: usize = 64;

/// The devices that share a run, for [`run_on`](crate::run_on) and [`resume_on`](crate::resume_on).
///
/// On like adapters the results have the same bits for any number of them.
#[derive(Clone)]
pub struct Ranks {
    /// Those of this process. The first is the leader's.
    gpus: Vec<Gpu>,
    /// The other processes, if there are any.
    processes: Option<Arc<Team>>,
    allows_unlike: bool,
}

/// How a run was shared among its ranks, since it was started or resumed.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Sharing {
    /// The number of ranks.
    pub ranks: usize,
    /// Whether their adapters differ in model or driver.
    pub unlike_adapters: bool,
    /// The grains of each rank, at the last rebuild of the contact list.
    pub grains: Vec<u64>,
    /// The copies of other ranks' grains that each had then.
    pub ghosts: Vec<u64>,
    /// The most GPU memory that each had had in use by then, in bytes.
    pub memory: Vec<u64>,
    /// The most grains that a rank has had after a rebuild, over the mean.
    pub worst_imbalance: f64,
    /// Times that space was cut anew.
    pub cuts: u64,
    /// Grains that have passed to another rank.
    pub migrations: u64,
    /// Times that the ranks have exchanged data.
    pub exchanges: u64,
    /// The bytes that the first rank has sent.
    pub bytes_sent: u64,
    /// The wall-clock time that it has spent in exchanges, waiting for the others included.
    pub exchange_seconds: f64,
}

impl From<Gpu> for Ranks {
    fn from(gpu: Gpu) -> Self {
        Self { gpus: vec![gpu], processes: None, allows_unlike: false }
    }
}

impl Ranks {
    /// Opens a device for each of `count` ranks.
    ///
    /// They take in turn the adapters that match `adapter` as in [`Gpu::named`], and that are of the kind and the
    /// backend of the most capable one. With more ranks than adapters, several share one.
    pub fn open(count: usize, adapter: &str) -> Result<Self> {
        check_count(count)?;
        Self::of((0..count).map(|rank| Gpu::in_turn(adapter, rank)).collect::<Result<_>>()?)
    }

    /// A rank on each of these devices. Clones of one device may be among them.
    pub fn of(gpus: Vec<Gpu>) -> Result<Self> {
        check_count(gpus.len()).map(|()| Self { gpus, processes: None, allows_unlike: false })
    }

    /// Whether adapters may differ in model or driver. They round differently, so the forces on the two sides of a cut
    /// then differ a little, and the results depend on the ranks. The first rank takes each decision of a step for all,
    /// which costs a few more exchanges.
    #[must_use]
    pub fn allow_unlike(self, is_allowed: bool) -> Self {
        Self { allows_unlike: is_allowed, ..self }
    }

    /// The number of ranks.
    pub fn count(&self) -> usize {
        self.processes.as_ref().map_or(self.gpus.len(), |team| team.size)
    }

    /// The device of the first rank.
    pub fn first(&self) -> &Gpu {
        &self.gpus[0]
    }

    /// This process among others, with its device.
    #[cfg(feature = "mpi")]
    pub(crate) fn among(processes: Arc<Team>, gpu: Gpu) -> Self {
        Self { processes: Some(processes), ..gpu.into() }
    }

    /// Does the leader's `work`, while each other rank of this process does `follow`. A lone rank has no team.
    pub(crate) fn lead<T>(
        &self,
        setup: &Setup,
        follow: fn(&Setup, &Gpu, &Arc<Team>) -> Result<()>,
        work: impl FnOnce(Option<&Arc<Team>>) -> Result<T>,
    ) -> Result<T> {
        if self.count() == 1 {
            return work(None);
        }
        let task = setup.checksum();
        let teams = self.processes.clone().map_or_else(|| threads::teams(self.gpus.len()), |team| vec![team]);
        std::thread::scope(|scope| {
            for (gpu, team) in self.gpus.iter().zip(&teams).skip(1) {
                scope.spawn(move || self.take_part(gpu, team, task, || follow(setup, gpu, team)));
            }
            self.take_part(self.first(), &teams[0], task, || work(Some(&teams[0])))
        })
    }

    /// Does a rank's work. However that ends, the others are told. `task` must be the same for all.
    pub(crate) fn take_part<T>(
        &self,
        gpu: &Gpu,
        team: &Team,
        task: u32,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let _farewell = team.farewell();
        let name = format!("{} ({}, {})", gpu.info().name, gpu.info().backend, gpu.info().driver);
        let greetings = team.share(&[&task.to_le_bytes(), name.as_bytes()].concat())?;
        team.agree_on_unlike(self.allows_unlike)?;
        team.note(|it| it.unlike_adapters = greetings.iter().any(|other| *other != greetings[0]));
        let outcome = check_alike(&greetings, self.allows_unlike).and_then(|()| work());
        outcome.inspect_err(|error| team.leave(&gpu.cause_of(error.clone())))
    }
}

fn check_count(count: usize) -> Result<()> {
    if (1..=MOST_THREADS).contains(&count) {
        return Ok(());
    }
    let remedy = format!("give 1 to {MOST_THREADS}, one for each GPU; several machines need MPI");
    Err(Error::input(format!("a run cannot have {count} ranks on one machine"), remedy))
}

/// Each greeting is four bytes for the task, and the adapter's description.
fn check_alike(greetings: &[Vec<u8>], allows_unlike: bool) -> Result<()> {
    let (task, adapter) = greetings[0].split_at(size_of::<u32>());
    for (rank, greeting) in greetings.iter().enumerate() {
        let (its_task, its_adapter) = greeting.split_at(size_of::<u32>());
        if its_task != task {
            let remedy = "give all ranks the same arguments, the same files and the same release of Scree";
            return Err(Error::input(format!("rank {rank} has another scene than rank 0"), remedy));
        }
        if its_adapter != adapter && !allows_unlike {
            let [first, other] = [adapter, its_adapter].map(String::from_utf8_lossy);
            return Err(Error::input(
                format!("rank 0 has {first} and rank {rank} has {other}, which may round differently"),
                "choose like ones with --adapter, or accept results that depend on the ranks with --unlike-adapters",
            ));
        }
    }
    Ok(())
}

#[test]
fn unlike_adapters_need_leave_and_unlike_scenes_never_pass() {
    let check = |second: &str, allowed| check_alike(&["taskRadeon".into(), second.into()], allowed);
    assert!(check("taskRadeon", false).is_ok() && check("taskGeForce", true).is_ok());
    let refusal = check("taskGeForce", false).unwrap_err().to_string();
    assert!(refusal.contains("rank 0 has Radeon and rank 1 has GeForce"), "{refusal}");
    assert!(check("elseRadeon", true).unwrap_err().to_string().contains("another scene"));
}
