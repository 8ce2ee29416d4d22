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

use crate::model::{Model, Stage};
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
    let times = run.simulation.stage_times();
    let checks = model.checks.iter().zip(&run.tallies).map(|(check, tally)| tally.result(check, &times)).collect();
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
        while !self.simulation.is_finished() {
            let started = Instant::now();
            self.simulation.leave_ended_stage()?;
            // A row is due at the end of the first step that reaches each output time, and ends each stage.
            let (now, stage) = (self.simulation.time(), self.simulation.present_stage());
            let next =
                next_output(now, stage, self.model.output_intervals(stage)[0]).max(now + 1e-3 * stage.time_step());
            while !self.simulation.stage_has_ended() && self.simulation.run_batch(next)? {
                let (time, stage) = (self.simulation.time(), self.simulation.present_stage());
                let share = share_done(self.model, self.simulation.stage_index(), time - stage.start);
                on_progress(Progress { stage: &stage.name, time, share });
            }
            let clock = &mut self.summary.wall_clock;
            clock.stepping += started.elapsed().as_secs_f64();
            if self.simulation.stage_has_ended() {
                clock.stages.push(clock.stepping - clock.stages.iter().sum::<f64>());
            }
            self.record()?;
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
        self.summary.last_row = self.model.columns.iter().cloned().zip(snapshot.row.iter().copied()).collect();
        self.summary.wall_clock.output += started.elapsed().as_secs_f64();
        Ok(())
    }

    fn write_summary(&self) -> Result<()> {
        self.folder.as_ref().map_or(Ok(()), |folder| folder.write_summary(&self.summary))
    }
}

/// The first multiple of `interval` that is clearly after `time`. In a test they count from its start.
fn next_output(time: f64, stage: &Stage, interval: f64) -> f64 {
    let origin = if stage.test.is_some() || stage.is_static { stage.start } else { 0.0 };
    origin + (((time - origin) / interval + 1e-6).floor() + 1.0) * interval
}

fn share_done(model: &Model, present: usize, elapsed: f64) -> f64 {
    // A test is expected to take a part of the steps that it may.
    let length = |stage: &Stage| match &stage.test {
        Some(test) if test.flow == glam::DVec3::ZERO => stage.duration / 30.0,
        Some(_) => stage.duration / 4.0,
        None => stage.duration,
    };
    // A projected step costs about as much as this many explicit ones.
    let cost = |stage: &Stage, time: f64| {
        time / stage.time_step() * if stage.method == Method::Explicit { 1.0 } else { 150.0 }
    };
    let whole = |stages: &[Stage]| stages.iter().map(|stage| cost(stage, length(stage))).sum::<f64>();
    let stage = &model.stages[present];
    (whole(&model.stages[..present]) + cost(stage, elapsed.min(length(stage)))) / whole(&model.stages)
}
