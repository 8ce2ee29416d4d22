//! Runs that several ranks share. The oracle is the same run on one, whose files must be the same byte for byte.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use scree::{Ranks, RunOptions, Scene, Setup, Sharing, Status, Summary};

use crate::flows::POUR;
use crate::restart::{CURVES, SAMPLE, into};
use crate::support::{GPU, METHODS, changed, folder_with, scene};

const LAWS: &str = include_str!("../fixtures/ranks/laws.toml");

/// They share a device, so that kernels are compiled once.
fn ranks(count: usize) -> Ranks {
    Ranks::of(vec![GPU.clone(); count]).unwrap()
}

/// All files but those that tell of the wall clock.
fn results(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut files, mut left) = (BTreeMap::new(), vec![folder.to_owned()]);
    while let Some(path) = left.pop() {
        let name = path.strip_prefix(folder).unwrap().to_owned();
        if path.is_dir() {
            left.extend(fs::read_dir(path).unwrap().map(|it| it.unwrap().path()));
        } else if !["summary", "report", "checkpoint"].iter().any(|it| name.to_string_lossy().starts_with(it)) {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

#[track_caller]
pub(crate) fn assert_same_results(alone: &Path, shared: &Path) {
    let [alone, shared] = [alone, shared].map(results);
    let series = [&alone, &shared].map(|it| String::from_utf8_lossy(&it[Path::new("series.csv")]));
    let names = series[0].lines().next().unwrap();
    for (row, (a, b)) in series[0].lines().zip(series[1].lines()).enumerate() {
        let unlike: Vec<_> =
            names.split(',').zip(a.split(',').zip(b.split(','))).filter(|it| it.1.0 != it.1.1).collect();
        assert!(unlike.is_empty(), "row {row}: {unlike:?}");
    }
    let unlike: Vec<_> = alone.keys().chain(shared.keys()).filter(|it| alone.get(*it) != shared.get(*it)).collect();
    assert!(unlike.is_empty(), "{unlike:?}");
}

/// Runs a scene alone, and then in legs on these numbers of ranks. Returns how each leg was shared.
fn assert_alike(scene: &Scene, legs: &[usize]) -> (Summary, Vec<Sharing>) {
    let (setup, [alone, shared]) =
        (Setup::new(scene).unwrap_or_else(|error| panic!("{error}")), [(); 2].map(|()| folder_with(&[])));
    let whole = scree::run(&setup, &GPU, &into(alone.path()), |_| {}).unwrap_or_else(|error| panic!("{error}"));
    let run_leg = |(leg, count): (usize, &usize)| {
        let (options, is_last) = (into(shared.path()), leg + 1 == legs.len());
        let end = if is_last { f64::INFINITY } else { (leg + 1) as f64 / legs.len() as f64 * whole.time };
        let stop = |it: scree::Progress<'_>| options.stop.store(it.time > end, Ordering::Relaxed);
        let summary = match leg {
            0 => scree::run_on(&setup, &ranks(*count), &options, stop),
            _ => scree::resume_on(shared.path(), &ranks(*count), &options, stop),
        };
        let summary = summary.unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(summary.status, if is_last { whole.status } else { Status::Interrupted });
        summary
    };
    let summaries: Vec<_> = legs.iter().enumerate().map(run_leg).collect();
    assert_same_results(alone.path(), shared.path());
    let work = |it: &Summary| (it.steps, it.solver.contact_iterations, it.solver.rebuilds, it.warnings.clone());
    assert_eq!(work(&whole), work(summaries.last().unwrap()));
    assert!(whole.solver.rebuilds > 1);
    (whole, summaries.into_iter().filter_map(|it| it.sharing).collect())
}

/// The same, for a scene whose grains must have crossed cuts.
fn assert_alike_across_cuts(scene: &Scene, legs: &[usize]) -> Summary {
    let (whole, shared) = assert_alike(scene, legs);
    assert!(shared.iter().any(|it| it.migrations > 0) && whole.last_row["contacts"] > 0.0, "{shared:?}");
    whole
}

fn pour(method: &str, changes: &[(&str, &str)]) -> Scene {
    let common =
        [("solver.method", method), ("output", "{ every = 0.07, report = false }"), ("stages.0.duration", "1")];
    changed(scene(POUR, &[&common[..], &[("materials.a.restitution", "0.05")]].concat()), changes)
}

/// All ranks are empty at first, and some stay so for the first few grains.
#[test]
fn a_periodic_pour_on_a_shaken_floor_has_the_same_bits_on_one_to_four_ranks() {
    let shaken = ("walls.floor.motion", "{ amplitude = [0.1, 0, 0], frequency = 2 }");
    for method in METHODS {
        let scene = pour(method, &[shaken, ("tuning.contacts_per_grain", "0")]);
        assert_alike_across_cuts(&scene, &[4, 2, 3]);
    }
}

#[test]
fn each_shape_family_has_the_same_bits_when_it_is_resumed_on_other_ranks() {
    let shapes = [
        "{ type = 'box', size = [0.7, 0.6, 0.5], radius = 0.05 }",
        "{ type = 'ellipsoid', semi_axes = [[0.4, 0.5], 0.4, 0.3] }",
    ];
    for method in METHODS {
        shapes
            .iter()
            .for_each(|shape| drop(assert_alike_across_cuts(&pour(method, &[("shapes.it", shape)]), &[2, 1, 3])));
        let curves = [("solver.method", method), ("output.report", "false"), ("materials.a.restitution", "0.05")];
        assert_alike_across_cuts(&scene(CURVES, &curves), &[3, 2]);
    }
}

#[test]
fn a_triaxial_test_has_the_same_bits() {
    METHODS.into_iter().for_each(|method| drop(assert_alike(&scene(SAMPLE, &[("solver.method", method)]), &[3, 2])));
}

/// Each rank's count of grains and ghosts falls at times, which leaves old rows behind the last grain.
#[test]
fn a_static_compaction_whose_grains_cross_the_cuts_has_the_same_bits() {
    let changes = [
        ("parameters.grains", "300"),
        ("shapes.grain", "{ type = 'disc', radius = 0.5 }"),
        ("solver.rigid", "true"),
        ("seed", "3"),
        ("stages.shear.test.strain", "0.002"),
        ("checks", "[]"),
        ("output.report", "false"),
    ];
    assert_alike_across_cuts(&changed(Scene::load("biaxial").unwrap(), &changes), &[2, 3]);
}

#[test]
fn all_laws_have_the_same_bits_through_a_change_of_solver() {
    for [first, second] in [METHODS, [METHODS[1], METHODS[0]]] {
        let methods = [("stages.0.solver.method", first), ("stages.1.solver.method", second)];
        let row = assert_alike_across_cuts(&scene(LAWS, &methods), &[3, 4]).last_row;
        let took_part = ["bonds", "broken_bonds", "bridges", "sledge.wear", "sledge.vx", "edge.count", "mixing"];
        assert!(took_part.iter().all(|it| row[*it] > 0.0), "{row:?}");
    }
}

/// The first rank then decides for all, and on like adapters that must change nothing.
#[test]
fn leave_for_unlike_adapters_keeps_the_bits_of_like_ones() {
    let boxes = ("shapes.it", "{ type = 'box', size = [0.7, 0.6, 0.5], radius = 0.05 }");
    let laws = [("stages.0.solver.method", METHODS[0]), ("stages.1.solver.method", METHODS[1])];
    for scene in [pour("explicit", &[]), pour("explicit", &[boxes]), scene(LAWS, &laws)] {
        let (setup, [alone, shared]) = (Setup::new(&scene).unwrap(), [(); 2].map(|()| folder_with(&[])));
        scree::run(&setup, &GPU, &into(alone.path()), |_| {}).unwrap();
        let summary = scree::run_on(&setup, &ranks(2).allow_unlike(true), &into(shared.path()), |_| {}).unwrap();
        assert!(summary.last_row["contacts"] > 0.0 && summary.sharing.is_some_and(|it| it.migrations > 0));
        assert_same_results(alone.path(), shared.path());
    }
}

#[test]
fn a_lone_grain_leaves_all_other_ranks_empty() {
    for method in METHODS {
        let grain = "[{ shape = 'it', material = 'a', position = [1, 1, 1], velocity = [9, 4, 0] }]";
        let (_, shared) = assert_alike(&pour(method, &[("inlets", "{}"), ("grains", grain)]), &[3, 2]);
        assert!(shared.iter().all(|it| it.grains.iter().sum::<u64>() == 1), "{shared:?}");
    }
}

#[test]
fn the_cuts_follow_a_draining_bed_and_each_rank_holds_only_its_part() {
    let bed = "[{ shape = 'it', material = 'a', porosity = 0.5, velocity = [0, 0, -8], region = { type = 'box', min = [0, 0, 4], max = [5, 5, 104] } }]";
    let drain = "{ region = { type = 'box', min = [0, 0, 0], max = [5, 5, 3.5] } }";
    let changes = [
        ("inlets", "{}"),
        ("grains", bed),
        ("outlets.drain", drain),
        ("stages.0.duration", "3"),
        ("output.every", "1"),
    ];
    let setup = Setup::new(&pour("projected", &changes)).unwrap();
    let [alone, shared] =
        [1, 4].map(|count| scree::run_on(&setup, &ranks(count), &RunOptions::default(), |_| {}).unwrap());
    let sharing = shared.sharing.unwrap();
    assert!(alone.grains < setup.grain_count() / 2 && alone.last_row == shared.last_row);
    assert!(sharing.cuts > 2 && sharing.worst_imbalance < 1.2, "{sharing:?}");
    assert!(sharing.memory.iter().all(|it| *it < alone.memory * 6 / 10), "{sharing:?} of {}", alone.memory);
}

#[test]
fn a_fault_on_one_rank_ends_all_with_the_message_of_a_lone_one() {
    let grains = "[{ shape = 'it', material = 'a', position = [1, 1, 9] }, { shape = 'it', material = 'a', position = [4, 1, 30], velocity = [0, 0, -600] }]";
    let changes = [("inlets", "{}"), ("grains", grains), ("solver.time_step", "2e-4")];
    let setup = Setup::new(&pour("explicit", &changes)).unwrap();
    let [alone, shared] =
        [1, 3].map(|count| scree::run_on(&setup, &ranks(count), &RunOptions::default(), |_| {}).unwrap_err());
    assert!(alone.to_string().contains("grain 1"), "{alone}");
    assert_eq!(alone.to_string(), shared.to_string());
    assert!(Ranks::of(Vec::new()).is_err() && Ranks::open(1000, "").is_err());
}

/// `cargo test -- --ignored built_in_scenes`. `SCREE_SCENES` may name some of them, with commas between.
#[test]
#[ignore = "it takes an hour; run it with --ignored"]
fn built_in_scenes_have_the_same_bits() {
    let names = std::env::var("SCREE_SCENES")
        .unwrap_or("hopper,wheel,triaxial,biaxial,brazilian,heated_drum,cube_collapse".into());
    for name in names.split(',') {
        let (whole, shared) = assert_alike(&Scene::load(name).unwrap().cases(false).unwrap()[0], &[3, 2]);
        println!("{name}: {} steps, {shared:?}", whole.steps);
    }
}
