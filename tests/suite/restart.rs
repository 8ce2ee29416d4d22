//! Runs that are killed, stopped or failed, and then resumed.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering;
use std::time::Duration;

use scree::{RunOptions, Scene, Setup, Status};
use serde_json::Value;

use crate::flows::POUR;
use crate::laboratory::SLED;
use crate::support::{GPU, METHODS, folder_with, scene, scree};

const RESULTS: [&str; 5] = ["series.csv", "final.csv", "contacts.csv", "frames.pvd", "profiles/all.csv"];
const PROFILE: (&str, &str) = ("profiles.all", "{ min = [0, 0, 0], max = [5, 5, 5], cells = [1, 1, 3] }");

pub(crate) const CURVES: &str = "dimensions = 2
    gravity = [0, -10]
    materials.a = { density = 1, young = 1e4, friction = 0.4, restitution = 0.3 }
    shapes.it = { type = 'stock', name = 'concave-3', diameter = 1 }
    walls.floor = { type = 'line', normal = [0, 1], material = 'a' }
    inlets.spout = { shape = 'it', material = 'a', rate = 8, velocity = [0, -3], region = { type = 'box', min = [0, 1], max = [5, 4] } }
    stages = [{ duration = 1 }]";

pub(crate) const SAMPLE: &str = "materials.a = { density = 1, young = 1e3, friction = 0.3, restitution = 0.5 }
    shapes.it = { type = 'sphere', radius = 0.5 }
    grains = [{ shape = 'it', material = 'a', porosity = 0.43, scale = [0.7, 1], region = { type = 'box', min = [0, 0, 0], max = [4.4, 4.4, 4.4] } }]
    periodic = { x = [0, 4.4], y = [0, 4.4] }
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    walls.lid = { type = 'plane', point = [0, 0, 4.4], normal = [0, 0, -1], material = 'a' }
    stages = [{ test = { type = 'compaction', stress = 1 }, until = { measure = 'sample.pressure', min = 0.9 } },
        { test = { type = 'triaxial', stress = 1, strain = 0.04, inertial_number = 0.004 } }]";

fn results(folder: &Path) -> Vec<Option<String>> {
    RESULTS.map(|name| fs::read_to_string(folder.join(name)).ok()).into()
}

pub(crate) fn into(folder: &Path) -> RunOptions {
    let mut options = RunOptions::default();
    options.folder = Some(folder.into());
    options
}

/// Stops the run several times, and each time throws the last checkpoint away, as if it had been killed before that.
fn assert_resumes_exactly(scene: &Scene) {
    let (setup, [whole, broken]) =
        (Setup::new(scene).unwrap_or_else(|error| panic!("{error}")), [(); 2].map(|()| folder_with(&[])));
    let unbroken = scree::run(&setup, &GPU, &into(whole.path()), |_| {}).unwrap();
    for (round, share) in [0.3, 0.45, 0.6, 0.8, 2.0].into_iter().enumerate() {
        let options = into(broken.path());
        let stop = |it: scree::Progress<'_>| options.stop.store(it.time > share * unbroken.time, Ordering::Relaxed);
        let summary = if round == 0 {
            scree::run(&setup, &GPU, &options, stop)
        } else {
            scree::resume(broken.path(), &GPU, &options, stop)
        };
        assert_eq!(summary.unwrap().status, if share < 1.0 { Status::Interrupted } else { Status::Completed });
        if round % 2 == 1 {
            fs::remove_file(broken.path().join("checkpoint.scree")).unwrap();
        }
    }
    assert!(unbroken.last_row["contacts"] > 0.0, "{}", scene.text());
    assert_eq!(results(whole.path()), results(broken.path()), "{}", scene.text());
}

#[test]
fn a_pour_of_each_shape_family_resumes_bit_for_bit() {
    let shapes = [
        "{ type = 'box', size = [0.7, 0.6, 0.5], radius = 0.05 }",
        "{ type = 'ellipsoid', semi_axes = [[0.4, 0.5], 0.4, 0.3] }",
    ];
    for method in METHODS {
        let common = [
            ("solver.method", method),
            ("output.every", "0.07"),
            ("stages.0.duration", "1"),
            ("materials.a.restitution", "0.05"),
            ("output.report", "false"),
        ];
        // Short batches end within steps, and so ask for stops there.
        let within_steps = ("tuning", "{ batch_seconds = 0, contacts_per_grain = 0 }");
        let shaken = ("walls.floor.motion", "{ amplitude = [0.1, 0, 0], frequency = 2 }");
        assert_resumes_exactly(&scene(POUR, &[&common[..], &[shaken, PROFILE, within_steps]].concat()));
        shapes
            .iter()
            .for_each(|shape| assert_resumes_exactly(&scene(POUR, &[&common[..], &[("shapes.it", shape)]].concat())));
        assert_resumes_exactly(&scene(CURVES, &common));
    }
}

#[test]
fn a_triaxial_test_resumes_bit_for_bit() {
    METHODS.into_iter().for_each(|method| assert_resumes_exactly(&scene(SAMPLE, &[("solver.method", method)])));
}

#[test]
fn a_static_step_that_has_ended_late_resumes_bit_for_bit() {
    let (setup, [whole, broken]) = (Setup::new(&scene(SLED, &[])).unwrap(), [(); 2].map(|()| folder_with(&[])));
    scree::run(&setup, &GPU, &into(whole.path()), |_| {}).unwrap();
    let options = into(broken.path());
    let stopped =
        scree::run(&setup, &GPU, &options, |it| options.stop.store(it.time > 0.45, Ordering::Relaxed)).unwrap();
    assert!(stopped.time > 0.52 && stopped.time < 0.6, "{}", stopped.time);
    scree::resume(broken.path(), &GPU, &RunOptions::default(), |_| {}).unwrap();
    assert_eq!(results(whole.path()), results(broken.path()));
}

#[test]
fn a_process_that_is_killed_or_told_to_end_resumes_bit_for_bit() {
    let folder =
        folder_with(&[("pour.toml", &format!("{POUR}\noutput = {{ checkpoint_seconds = 0.02, every = 0.01 }}"))]);
    assert_eq!(scree(folder.path(), &["run", "pour.toml", "--out", "whole"], &[]).status, 0);
    let rows = || fs::read_to_string(folder.path().join("broken/series.csv")).unwrap_or_default().lines().count();
    for (round, wanted) in [2, 17, 31, 44].into_iter().enumerate() {
        let arguments = if round == 0 { &["run", "pour.toml", "--out", "broken"][..] } else { &["resume", "broken"] };
        let mut command = Command::new(env!("CARGO_BIN_EXE_scree"));
        let mut child = command
            .current_dir(folder.path())
            .args(arguments)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while rows() < wanted {
            assert!(child.try_wait().unwrap().is_none(), "it ended at {} rows", rows());
            std::thread::sleep(Duration::from_millis(1));
        }
        if cfg!(unix) && round == 2 {
            // Twice, as `timeout` does.
            let signals = format!("kill -TERM {0}; sleep 0.002; kill -TERM {0}", child.id());
            Command::new("sh").args(["-c", &signals]).status().unwrap();
            assert_eq!(child.wait().unwrap().code(), Some(1));
            assert!(fs::read_to_string(folder.path().join("broken/summary.json")).unwrap().contains("interrupted"));
        } else {
            child.kill().and_then(|()| child.wait()).unwrap();
        }
    }
    fs::remove_file(folder.path().join("pour.toml")).unwrap();
    assert_eq!(scree(folder.path(), &["resume", "broken"], &[]).status, 0);
    assert!(results(&folder.path().join("whole")) == results(&folder.path().join("broken")));
    assert!(scree(folder.path(), &["resume", "broken"], &[]).stdout.contains("already"));
    assert_eq!(scree(folder.path(), &["resume", "."], &[]).status, 2);
}

/// Runs the pour to `time`, and leaves a checkpoint there.
fn stopped_at(time: f64, folder: &Path) -> scree::Result<scree::Summary> {
    let options = into(folder);
    let stop = |it: scree::Progress<'_>| options.stop.store(it.time > time, Ordering::Relaxed);
    match folder.join("inputs").exists() {
        true => scree::resume(folder, &GPU, &options, stop),
        false => scree::run(&Setup::new(&scene(POUR, &[])).unwrap(), &GPU, &options, stop),
    }
}

#[test]
fn a_full_disk_and_damaged_checkpoints_give_errors_and_leave_the_last_good_one() {
    let [whole, broken] = [(); 2].map(|()| folder_with(&[]));
    stopped_at(9.0, whole.path()).and_then(|_| stopped_at(0.5, broken.path())).unwrap();
    #[cfg(target_os = "linux")]
    {
        std::os::unix::fs::symlink("/dev/full", broken.path().join("checkpoint.scree.partial")).unwrap();
        let error = stopped_at(0.7, broken.path()).unwrap_err().to_string();
        assert!(error.contains("checkpoint.scree: No space left") && error.contains("has room"), "{error}");
    }
    stopped_at(0.9, broken.path()).unwrap();
    let path = broken.path().join("checkpoint.scree");
    let good = fs::read(&path).unwrap();
    for place in (0..40).map(|it| it * it * 7919 % good.len()) {
        let mut mangled = good.clone();
        mangled[place] ^= 1 << (place % 8);
        for bytes in [&good[..place], &mangled] {
            fs::write(&path, bytes).unwrap();
            let error = stopped_at(9.0, broken.path()).unwrap_err().to_string();
            assert!(error.contains("checkpoint.scree: this checkpoint is damaged"), "{error}");
        }
    }
    fs::remove_file(path).unwrap();
    stopped_at(9.0, broken.path()).unwrap();
    assert!(results(whole.path()) == results(broken.path()));
}

#[test]
fn a_write_that_fails_loses_no_step_and_says_how_to_go_on() {
    let setup = Setup::new(&scene(POUR, &[PROFILE, ("output.every", "0.1")])).unwrap();
    let whole = folder_with(&[]);
    scree::run(&setup, &GPU, &into(whole.path()), |_| {}).unwrap();
    let frame = |folder: &Path| fs::read(folder.join("frames/grains_000007.vtp")).unwrap();
    for file in ["frames/grains_000007.vtp", "final.csv", "profiles/all.csv", "report.html"] {
        let broken = folder_with(&[]);
        let obstacle = broken.path().join(format!("{file}.partial"));
        let obstruct = |_: scree::Progress<'_>| fs::create_dir_all(&obstacle).unwrap();
        let error = scree::run(&setup, &GPU, &into(broken.path()), obstruct).unwrap_err().to_string();
        let (cause, time) = error.split_once("goes on from time ").expect(&error);
        assert!(cause.contains(file) && cause.contains("`scree resume "), "{error}");
        let secured: f64 = time.parse().unwrap();
        assert!(secured >= 0.7 - 1e-6, "{error}");

        // Nothing is lost by trying too early.
        scree::resume(broken.path(), &GPU, &RunOptions::default(), |_| {}).unwrap_err();
        fs::remove_dir(&obstacle).unwrap();
        // A batch may end before its first step does.
        let repeats_nothing = |it: scree::Progress<'_>| assert!(it.time >= secured - 1e-6, "{} {secured}", it.time);
        let summary = scree::resume(broken.path(), &GPU, &RunOptions::default(), repeats_nothing).unwrap();
        assert_eq!(summary.status, Status::Completed);
        assert!(results(whole.path()) == results(broken.path()), "{file}");
        assert!(frame(whole.path()) == frame(broken.path()) && broken.path().join("report.html").exists());
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// Resumes a copy of a stored run. It must go on from where it stopped, and keep the rows that it had.
fn resume_stored(stored: &Path) -> (scree::Summary, tempfile::TempDir) {
    let folder = folder_with(&[]);
    copy_folder(stored, folder.path());
    let mut first = None;
    let summary = scree::resume(folder.path(), &GPU, &RunOptions::default(), |it| first = first.or(Some(it.time)))
        .unwrap_or_else(|error| panic!("{}: {error}", stored.display()));
    let [before, after] = [stored, folder.path()].map(|it| fs::read_to_string(it.join("series.csv")).unwrap());
    let last_time: f64 = before.lines().last().unwrap().split(',').next().unwrap().parse().unwrap();
    assert!(first.unwrap() >= last_time.max(0.1), "{} started again", stored.display());
    assert!(after.starts_with(&before) && after.len() > before.len());
    assert!(after.lines().all(|line| line.split(',').count() == before.lines().next().unwrap().split(',').count()));
    assert_eq!(summary.status, Status::Completed, "{}: {:#?}", stored.display(), summary.checks);
    (summary, folder)
}

#[test]
fn a_checkpoint_of_format_1_resumes() {
    let (summary, _) = resume_stored(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/run_v1"));
    // A ball that slides until it rolls keeps five sevenths of its speed.
    crate::support::assert_near(summary.last_row["ball.vx"], 5.0, 0.01);
}

/// Two balls stand on each other, and two slide at 0.6 and -0.2. The checkpoint has the sums in the scene's units.
#[test]
fn a_profile_that_was_summed_on_the_host_goes_on() {
    let (_, folder) = resume_stored(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/profile_v2"));
    let table = fs::read_to_string(folder.path().join("profiles/all.csv")).unwrap();
    let cell: Vec<f64> = table.lines().nth(1).unwrap().split(',').map(|it| it.parse().unwrap()).collect();
    let share = 4.0 / 3.0 * std::f64::consts::PI * 0.1_f64.powi(3);
    let (density, scatter) = (2500.0 * share, 0.5 * 0.5 + 0.3 * 0.3 + 2.0 * 0.1 * 0.1);
    let expected = [(3, 4.0 * share), (4, 4.0 * density), (5, 0.1), (8, density * scatter), (10, density * 6.0 * 0.1)];
    for (column, value) in expected {
        crate::support::assert_near(cell[column], value, 0.002);
    }
}

/// Each of these scenes has checks of its own.
#[test]
fn stopped_runs_of_each_format_resume() {
    for (folder, count) in [("stopped_v1", 12), ("stopped_v2", 4)] {
        let runs = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(folder)).unwrap();
        let checks: Vec<_> = runs.map(|run| resume_stored(&run.unwrap().path()).0.checks.len()).collect();
        assert_eq!(checks, vec![1; count]);
    }
}

/// Changes a checkpoint's header and data, and keeps its checksum right.
fn edit_checkpoint(path: &Path, change: impl FnOnce(&mut Value, &mut Vec<u8>)) {
    let bytes = fs::read(path).unwrap();
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    let mut header: Value = serde_json::from_slice(&bytes[16..][..length]).unwrap();
    let mut data = bytes[16 + length..bytes.len() - 4].to_vec();
    change(&mut header, &mut data);
    let header = serde_json::to_vec(&header).unwrap();
    let content = [&bytes[..12], &(header.len() as u32).to_le_bytes(), &header, &data].concat();
    fs::write(path, [&content[..], &crc32fast::hash(&content).to_le_bytes()].concat()).unwrap();
}

/// The place of a field in the header, and its bytes.
fn find_field(fields: &[Value], name: &str) -> (usize, std::ops::Range<usize>) {
    let size = |field: &Value| {
        let bits: u64 = field[1]["type"].as_str().unwrap()[1..].parse().unwrap();
        (field[1]["rows"].as_u64().unwrap() * field[1]["width"].as_u64().unwrap() * bits / 8) as usize
    };
    let place = fields.iter().position(|field| field[0] == name).unwrap();
    let start = fields[..place].iter().map(size).sum();
    (place, start..start + size(&fields[place]))
}

#[test]
fn a_missing_field_has_its_default_and_an_unknown_or_senseless_one_is_refused() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/stopped_v2/spheres_projected");
    let edited = |change: &dyn Fn(&mut Vec<Value>, &mut Vec<u8>)| {
        let folder = folder_with(&[]);
        copy_folder(&stored, folder.path());
        edit_checkpoint(&folder.path().join("checkpoint.scree"), |header, data| {
            change(header["fields"].as_array_mut().unwrap(), data)
        });
        folder
    };
    let without = |name: &str| {
        edited(&|fields, data| {
            let (place, bytes) = find_field(fields, name);
            fields.remove(place);
            data.drain(bytes);
        })
    };
    let refusal = |folder: tempfile::TempDir| {
        let error = scree::resume(folder.path(), &GPU, &RunOptions::default(), |_| {}).unwrap_err().to_string();
        assert_eq!(results(folder.path()), results(&stored), "{error}");
        error
    };
    assert_eq!(resume_stored(without("contacts.moment").path()).0.checks.len(), 1);
    assert!(refusal(without("grains.position")).contains("`grains.position` is missing"));

    let error = refusal(edited(&|fields, data| {
        fields.push(serde_json::json!(["grains.charge", { "type": "u8", "rows": 1, "width": 1 }]));
        data.push(1);
    }));
    assert!(error.contains("checkpoint.scree") && error.contains("`grains.charge`, which this release"), "{error}");
    for name in ["grains.place", "grains.shape", "contacts.grain", "contacts.partner", "features.query", "clock.step"] {
        let error = refusal(edited(&|fields, data| data[find_field(fields, name).1].fill(0x7f)));
        assert!(error.contains("do not fit its scene"), "{name}: {error}");
    }
}

/// A later release may fill a region with other grains. This stands in for that by changing the scene's seed.
#[test]
fn a_resumed_run_keeps_its_own_grains_if_the_scene_would_now_give_others() {
    let text = "seed = 1
        materials.a = { density = 1, friction = 0.3 }
        shapes.it = { type = 'sphere', radius = 0.5 }
        grains = [{ shape = 'it', material = 'a', count = 5, scale = [0.6, 1], velocity = [1, 0, 0], region = { type = 'box', min = [0, 0, 0], max = [9, 9, 9] } }]
        output = { report = false, frames = false, every = 0.1 }
        tuning.batch_seconds = 0
        stages = [{ duration = 1 }]";
    let (setup, [whole, broken]) = (Setup::new(&scene(text, &[])).unwrap(), [(); 2].map(|()| folder_with(&[])));
    scree::run(&setup, &GPU, &into(whole.path()), |_| {}).unwrap();
    let options = into(broken.path());
    scree::run(&setup, &GPU, &options, |it| options.stop.store(it.time > 0.3, Ordering::Relaxed)).unwrap();

    let [inputs, checkpoint] = ["inputs/scene.toml", "checkpoint.scree"].map(|name| broken.path().join(name));
    let before = fs::read_to_string(&inputs).unwrap();
    let after = before.replace("seed = 1", "seed = 2");
    assert_ne!(before, after);
    fs::write(inputs, &after).unwrap();
    edit_checkpoint(&checkpoint, |header, _| {
        header["state"][0][0]["scene_checksum"] = crc32fast::hash(after.as_bytes()).into()
    });
    scree::resume(broken.path(), &GPU, &RunOptions::default(), |_| {}).unwrap();
    assert_eq!(results(whole.path()), results(broken.path()));
}
