use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use glam::{DQuat, DVec3};
use proptest::test_runner::{Config, RngSeed};
use scree::{Gpu, Grain, RunOptions, Scene, Setup, Simulation, Status};

pub(crate) static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::new().unwrap());

/// 150 grains fall into a corner, and slide along the floor once it is taken away.
pub(crate) const PILE: &str = include_str!("../fixtures/scene_v1.toml");

pub(crate) const METHODS: [&str; 2] = ["projected", "explicit"];

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(11), failure_persistence: None, max_shrink_iters: 16, ..Config::default() }
}

pub(crate) fn scene(text: &str, changes: &[(&str, &str)]) -> Scene {
    changed(Scene::from_toml(text).unwrap_or_else(|error| panic!("{error}")), changes)
}

pub(crate) fn changed(mut scene: Scene, changes: &[(&str, &str)]) -> Scene {
    for (key, value) in changes {
        scene.set(key, value).unwrap();
    }
    scene
}

/// A simulation with the names of its columns.
pub(crate) struct Run {
    pub setup: Setup,
    pub simulation: Simulation,
}

impl Run {
    pub(crate) fn new(scene: &Scene) -> Self {
        let setup = Setup::new(scene).unwrap_or_else(|error| panic!("{error}"));
        Self { simulation: Simulation::new(&setup, &GPU).unwrap_or_else(|error| panic!("{error}")), setup }
    }

    pub(crate) fn to(&mut self, time: f64) -> &mut Self {
        self.simulation.advance_to(time).unwrap_or_else(|error| panic!("{error}"));
        self
    }

    pub(crate) fn finish(&mut self) -> &mut Self {
        self.to(f64::INFINITY)
    }

    pub(crate) fn grains(&mut self) -> Vec<Grain> {
        self.simulation.grains().unwrap()
    }

    pub(crate) fn value(&mut self, column: &str) -> f64 {
        self.simulation.row().unwrap()[self.setup.columns().iter().position(|name| name == column).unwrap()]
    }

    pub(crate) fn energy(&mut self) -> f64 {
        self.value("kinetic_energy") + self.value("gravitational_energy") + self.value("elastic_energy")
    }
}

pub(crate) fn vector(values: [f64; 3]) -> DVec3 {
    values.into()
}

pub(crate) fn rotation(grain: &Grain) -> DQuat {
    let [w, x, y, z] = grain.orientation;
    DQuat::from_xyzw(x, y, z, w)
}

#[track_caller]
pub(crate) fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!(
        (measured - expected).abs() <= tolerance * expected.abs(),
        "{measured} is not {expected} within {tolerance}"
    );
}

pub(crate) struct Reply {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub(crate) fn scree(folder: &Path, arguments: &[&str], environment: &[(&str, &str)]) -> Reply {
    let mut command = Command::new(env!("CARGO_BIN_EXE_scree"));
    let output = command.current_dir(folder).args(arguments).envs(environment.iter().copied()).output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Reply { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// A scratch folder that holds these files.
pub(crate) fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

pub(crate) fn assert_passes(scene: &Scene) {
    let setup = Setup::new(scene).unwrap_or_else(|error| panic!("{error}"));
    let summary = scree::run(&setup, &GPU, &RunOptions::default(), |_| {}).unwrap_or_else(|error| panic!("{error}"));
    assert!(
        summary.status == Status::Completed && !summary.checks.is_empty(),
        "{}: {:#?}",
        scene.name(),
        summary.checks
    );
    assert_eq!(summary.warnings, Vec::<String>::new(), "{}", scene.name());
}
