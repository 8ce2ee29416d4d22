//! `cargo bench` times each family of shapes with `scree bench`. Arguments after `--` go to that command.

use std::process::{Command, ExitCode};

/// What `cargo test` runs instead, to show that the benchmarks still work.
const TRIAL: [&str; 7] =
    ["bench_bed", "--case", "projected_elastic", "--set", "parameters.side=5", "--set", "grains.0.porosity=0.5"];

fn main() -> ExitCode {
    let (flags, arguments): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|it| it == "--bench");
    let mut command = Command::new(env!("CARGO_BIN_EXE_scree"));
    match flags.is_empty() {
        true => command.arg("bench").args(TRIAL),
        false => command.arg("bench").args(arguments),
    };
    if command.status().expect("cargo has built the command").success() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
