//! `scree bench`.

use std::time::Instant;

use scree::{Gpu, KernelTime, Scene, Setup, Simulation};
use serde::Serialize;

use super::display::{number, warn};
use super::{Adapter, Changes, Failure, Outcome};

/// The part of the last stage that is run before timing, so that its kernels are compiled.
const WARM_UP: f64 = 0.1;
/// The part that is timed by the wall clock. Kernels are timed one by one in the rest.
const TIMED: f64 = 0.6;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The scene whose last stage is timed, once for each of its cases
    #[arg(default_value = "bench_bed")]
    scene: String,
    /// Time only the cases whose name contains this
    #[arg(long, value_name = "TEXT")]
    case: Option<String>,
    /// Instead, time closest-point queries on ellipsoids
    #[arg(long)]
    queries: bool,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    adapter: Adapter,
}

#[derive(Serialize)]
struct Record {
    case: String,
    method: String,
    grains: u64,
    steps: u64,
    seconds: f64,
    grain_steps_per_second: f64,
    iterations_per_step: Option<f64>,
    contacts_per_grain: Option<f64>,
    /// All of a step's time, its set-up and rebuilds included, over its contacts and iterations.
    nanoseconds_per_contact_iteration: Option<f64>,
    rebuilds: u64,
    bytes_per_grain: u64,
    kernels: Vec<KernelTime>,
}

fn measure(scene: &Scene, gpu: &Gpu) -> Outcome<Record> {
    let setup = Setup::new(scene)?;
    warn(setup.warnings());
    let stages = setup.stages();
    let stage = &stages[stages.len() - 1];
    let time_at = |share: f64| setup.duration() - (1.0 - share) * stage.duration;
    let mut simulation = Simulation::new(&setup, gpu)?;
    simulation.advance_to(time_at(WARM_UP))?;

    let (before, started) = (simulation.statistics().clone(), Instant::now());
    simulation.advance_to(time_at(WARM_UP + TIMED))?;
    let (seconds, after) = (started.elapsed().as_secs_f64(), simulation.statistics().clone());
    let (steps, grain_steps) = (after.steps - before.steps, after.grain_steps - before.grain_steps);
    if steps == 0 {
        return Err(Failure::bad_input(format!("`{}` is too short to time\n  help: lengthen it", stage.name)));
    }
    let grains = grain_steps / steps;
    let iterations = Some((after.iterations - before.iterations) as f64).filter(|count| *count > 0.0);
    let contact_iterations = (after.contact_iterations - before.contact_iterations) as f64;
    Ok(Record {
        case: scene.name().into(),
        method: stage.method.clone(),
        grain_steps_per_second: grain_steps as f64 / seconds,
        iterations_per_step: iterations.map(|count| count / steps as f64),
        contacts_per_grain: iterations.map(|count| contact_iterations / count / grains as f64),
        nanoseconds_per_contact_iteration: iterations.map(|_| 1e9 * seconds / contact_iterations),
        rebuilds: after.rebuilds - before.rebuilds,
        bytes_per_grain: simulation.memory() / grains,
        kernels: simulation.time_kernels_to(setup.duration())?,
        grains,
        steps,
        seconds,
    })
}

fn print(record: &Record) {
    let Record { case, method, grains, steps, seconds, rebuilds, bytes_per_grain, .. } = record;
    say!("\n{case}: {grains} grains, {method} solver, {steps} steps and {rebuilds} rebuilds in {seconds:.2} s");
    let rate = record.grain_steps_per_second;
    say!("  {} grain-steps per second; {:.0} ns each; {bytes_per_grain} bytes per grain", number(rate), 1e9 / rate);
    if let (Some(cost), Some(iterations), Some(contacts)) =
        (record.nanoseconds_per_contact_iteration, record.iterations_per_step, record.contacts_per_grain)
    {
        say!(
            "  {cost:.1} ns per contact per iteration; {iterations:.0} iterations per step; {contacts:.2} contacts per grain"
        );
    }
    let total: f64 = record.kernels.iter().map(|kernel| kernel.seconds).sum();
    if total == 0.0 {
        return say!("  this adapter gives no time per kernel");
    }
    say!("  {:<44} {:>6} {:>11} {:>9}", "kernel", "share", "dispatches", "µs each");
    for kernel in record.kernels.iter().filter(|kernel| kernel.seconds >= 0.002 * total) {
        let (share, each) = (100.0 * kernel.seconds / total, 1e6 * kernel.seconds / kernel.dispatches as f64);
        say!("  {:<44} {share:>5.1}% {:>11} {each:>9.1}", kernel.name, kernel.dispatches);
    }
}

fn run_queries(arguments: &Arguments) -> Outcome {
    let gpu = arguments.adapter.open()?;
    let times = scree::time_queries(&gpu)?;
    if arguments.json {
        say!(
            "{:#}",
            serde_json::json!({ "version": env!("CARGO_PKG_VERSION"), "adapter": gpu.info(), "queries": times })
        );
        return Ok(());
    }
    say!("Timing on {}, driver {}", gpu.info().name, gpu.info().driver);
    say!("  {:<14} {:>18} {:>12} {:>14}", "query", "queries per second", "SAGI rounds", "Newton rounds");
    for it in times {
        say!(
            "  {:<14} {:>18} {:>12.2} {:>14.2}",
            it.name,
            number(it.queries_per_second),
            it.sagi_rounds,
            it.newton_rounds
        );
    }
    Ok(())
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    if arguments.queries {
        return run_queries(arguments);
    }
    let mut cases = arguments.changes.load(&arguments.scene)?.cases(arguments.case.is_some())?;
    cases.retain(|case| case.name().contains(arguments.case.as_deref().unwrap_or_default()));
    if cases.is_empty() {
        return Err(Failure::bad_input("no case is chosen\n  help: change --case".into()));
    }
    let gpu = arguments.adapter.open()?;
    if arguments.json {
        let records = cases.iter().map(|case| measure(case, &gpu)).collect::<Outcome<Vec<_>>>()?;
        say!(
            "{:#}",
            serde_json::json!({ "version": env!("CARGO_PKG_VERSION"), "adapter": gpu.info(), "cases": records })
        );
        return Ok(());
    }
    say!("Timing on {}, driver {}", gpu.info().name, gpu.info().driver);
    cases.iter().try_for_each(|case| measure(case, &gpu).map(|record| print(&record)))
}
