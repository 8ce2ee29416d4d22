//! Running a scene to its end, with its results written to a folder.

mod checks;
mod folder;
mod frames;
mod summary;
mod tables;

use std::path::PathBuf;
use std::time::Instant;

pub use checks::CheckResult;
pub use summary::{Status, Summary, Timings};

use crate::model::Model;
use crate::scene::spec::Method;
use crate::{Gpu, Result, Setup, Simulation};
use checks::Tally;
use folder::Folder;

/// Where [`run`] writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The folder for the results. Without one, nothing is written.
    pub folder: Option<PathBuf>,
    /// Whether the results of an earlier run in that folder may be replaced. Other files are never touched.
    pub overwrite: bool,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The name of the present stage.
    pub stage: &'a str,
    /// The simulated time.
    pub time: f64,
    /// An estimate of the share of the work that is done, from 0 to 1.
    pub share: f64,
}

/// Runs a scene to its end, writes its results, and evaluates its checks.
///
/// `on_progress` is called about ten times a second. A failed check is not an error; see [`Summary::status`]. If
/// the run itself fails, what it has written stays, and `summary.json` records the error.
pub fn run(
    setup: &Setup,
    gpu: &Gpu,
    options: &RunOptions,
    mut on_progress: impl FnMut(Progress<'_>),
) -> Result<Summary> {
    let started = Instant::now();
    let model = &*setup.model;
    options.folder.as_ref().map_or(Ok(()), |path| folder::check_free(path, options.overwrite))?;
    // Earlier results are replaced only once the run is known to start.
    let simulation = Simulation::new(setup, gpu)?;
    let mut run = Run {
        folder: options.folder.as_ref().map(|path| Folder::create(path, model)).transpose()?,
        tallies: model.checks.iter().map(|_| Tally::default()).collect(),
        summary: Summary::new(setup, gpu),
        simulation,
        model,
    };
    run.summary.wall_clock.setup += started.elapsed().as_secs_f64();
    let outcome = run.write_summary().and_then(|()| run.go(&mut on_progress));

    run.summary.wall_clock.total = setup.seconds + started.elapsed().as_secs_f64();
    let checks = model.checks.iter().zip(&run.tallies).map(|(check, tally)| tally.result(check)).collect();
    run.summary.conclude(&run.simulation, checks, outcome.as_ref().err());
    let written = run.write_summary();
    outcome.and(written).map(|()| run.summary)
}

struct Run<'a> {
    model: &'a Model,
    simulation: Simulation,
    folder: Option<Folder<'a>>,
    tallies: Vec<Tally>,
    summary: Summary,
}

impl Run<'_> {
    fn go(&mut self, on_progress: &mut impl FnMut(Progress<'_>)) -> Result<()> {
        self.record()?;
        for (index, stage) in self.model.stages.iter().enumerate() {
            let stepping_before = self.summary.wall_clock.stepping;
            while self.simulation.time() < stage.end() {
                // A row is due at the end of the first step that reaches each output time, and ends each stage.
                let now = self.simulation.time();
                let next = next_multiple(now, self.model.output.every).max(now + 1e-3 * stage.time_step());
                let started = Instant::now();
                while self.simulation.run_batch(next.min(stage.end()))? {
                    let time = self.simulation.time();
                    on_progress(Progress { stage: &stage.name, time, share: share_done(self.model, index, time) });
                }
                self.summary.wall_clock.stepping += started.elapsed().as_secs_f64();
                self.record()?;
            }
            self.summary.wall_clock.stages.push(self.summary.wall_clock.stepping - stepping_before);
        }
        Ok(())
    }

    fn record(&mut self) -> Result<()> {
        let started = Instant::now();
        let snapshot = self.simulation.snapshot()?;
        let values = [&self.model.parameters[..], &snapshot.row].concat();
        for (check, tally) in self.model.checks.iter().zip(&mut self.tallies) {
            tally.add(check, self.simulation.time(), &values);
        }
        if let Some(folder) = &mut self.folder {
            folder.record(&self.simulation, &snapshot)?;
        }
        self.summary.grains = snapshot.grains.len();
        self.summary.last_row = self.model.columns.iter().cloned().zip(snapshot.row).collect();
        self.summary.wall_clock.output += started.elapsed().as_secs_f64();
        Ok(())
    }

    fn write_summary(&self) -> Result<()> {
        self.folder.as_ref().map_or(Ok(()), |folder| folder.write_summary(&self.summary))
    }
}

/// The first multiple of `interval` that is clearly after `time`.
fn next_multiple(time: f64, interval: f64) -> f64 {
    ((time / interval + 1e-6).floor() + 1.0) * interval
}

fn share_done(model: &Model, present: usize, time: f64) -> f64 {
    // A projected step costs about as much as this many explicit ones.
    let cost = |stage: &crate::model::Stage| {
        f64::from(stage.steps) * if stage.method == Method::Explicit { 1.0 } else { 150.0 }
    };
    let stage = &model.stages[present];
    let done =
        model.stages[..present].iter().map(cost).sum::<f64>() + cost(stage) * (time - stage.start) / stage.duration;
    done / model.stages.iter().map(cost).sum::<f64>()
}
