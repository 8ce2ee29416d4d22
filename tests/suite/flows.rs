//! Inlets, outlets, profiles and large arrays.

use std::fs;

use scree::{RunOptions, Setup};

use crate::support::{GPU, METHODS, PILE, Run, assert_near, folder_with, scene, vector};

pub(crate) const POUR: &str = "gravity = [0, 0, -10]
    materials.a = { density = 1, young = 3e4, friction = 0.4, restitution = 0.3 }
    shapes.it = { type = 'sphere', radius = 0.5 }
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    periodic = { x = [0, 5], y = [0, 5] }
    inlets.spout = { shape = 'it', material = 'a', scale = [0.6, 1], rate = 30, velocity = [0, 0, -2], region = { type = 'box', min = [0, 0, 3], max = [5, 5, 5] } }
    stages = [{ name = 'pour', duration = 1.5 }]";

fn table(path: std::path::PathBuf) -> Vec<std::collections::HashMap<String, f64>> {
    let text = fs::read_to_string(path).unwrap();
    let row = |line: &str| {
        text.lines()
            .next()
            .unwrap()
            .split(',')
            .zip(line.split(','))
            .map(|(name, cell)| (name.into(), cell.parse().unwrap_or(0.0)))
            .collect()
    };
    text.lines().skip(1).map(row).collect()
}

fn run_into_folder(scene: &scree::Scene) -> (scree::Summary, tempfile::TempDir) {
    let (folder, mut options) = (folder_with(&[]), RunOptions::default());
    options.folder = Some(folder.path().into());
    (scree::run(&Setup::new(scene).unwrap_or_else(|error| panic!("{error}")), &GPU, &options, |_| {}).unwrap(), folder)
}

#[test]
fn an_inlet_keeps_its_rate_and_its_grains_apart_across_periodic_faces() {
    for method in METHODS {
        let mut run = Run::new(&scene(
            POUR,
            &[("solver.method", method), ("gravity", "[0, 0, 0]"), ("walls", "{}"), ("stages.0.duration", "4")],
        ));
        let grains = run.finish().grains();
        assert_eq!(grains.iter().map(|it| it.id).collect::<Vec<_>>(), (0..120).collect::<Vec<_>>());
        assert!(grains.iter().any(|it| it.position[0] < it.radius), "none lies across a face");
        for (a, b) in grains.iter().flat_map(|a| grains[..a.id].iter().map(move |b| (a, b))) {
            let apart = vector(a.position) - vector(b.position);
            assert!((apart - (apart / 5.0).round().with_z(0.0) * 5.0).length() >= a.radius + b.radius - 1e-6);
        }
        assert!(
            grains.iter().all(|it| vector(it.velocity).distance(vector([0.0, 0.0, -2.0])) < 1e-6),
            "one was pushed"
        );
    }
    let by_mass = "{ shape = 'it', material = 'a', scale = [0.6, 1], mass_rate = 6, mass = 7, region = { type = 'box', min = [0, 0, 3], max = [5, 5, 5] } }";
    let mut run = Run::new(&scene(POUR, &[("inlets.spout", by_mass)]));
    assert!((run.to(0.9).value("spout.mass") - 5.4).abs() < 0.6 && (run.value("spout.mass_rate") - 6.0).abs() < 0.6);
    assert!((run.finish().value("mass") - 7.0).abs() < 0.27 && run.simulation.warnings().is_empty());
}

#[test]
fn outlets_and_the_domain_account_for_every_grain_and_a_full_inlet_says_so() {
    let changes = [
        ("walls", "{}"),
        ("outlets.drain.region", "{ type = 'box', min = [0, 0, -9], max = [2.5, 5, 0] }"),
        ("domain", "{ type = 'box', min = [0, 0, -3], max = [5, 5, 9] }"),
        ("stages.0.duration", "3"),
    ];
    let mut run = Run::new(&scene(POUR, &changes));
    let before = run.to(2.0).grains();
    let [fed, drained, lost, left] = ["spout.count", "drain.count", "lost", "grains"].map(|it| run.finish().value(it));
    assert!(drained > 10.0 && lost > 10.0 && (fed, fed) == (90.0, drained + lost + left));
    assert!(run.simulation.warnings()[0].starts_with(&format!("{lost} grains left the domain")));
    assert_eq!(Run::new(&scene(POUR, &changes)).to(2.0).grains(), before);
    assert!(run.grains().iter().all(|it| before.iter().all(|old| old.id != it.id || old.radius == it.radius)));

    let mut jammed = Run::new(&scene(POUR, &[("inlets.spout.rate", "5000"), ("stages.0.duration", "0.2")]));
    assert!(jammed.finish().simulation.warnings()[0].contains("`spout` had no room"));
}

#[test]
fn profiles_flows_and_triangles_add_up_to_the_closed_forms() {
    let places = (0..4).map(|level| format!("{{ shape = 'it', material = 'a', position = [3.5, 1, {level}.5] }}"));
    let grains = format!(
        "[{}, {{ shape = 'it', material = 'a', position = [0.6, 3, 0.5], velocity = [0, 1, 0] }}]",
        places.collect::<Vec<_>>().join(", ")
    );
    let changes = [
        ("inlets", "{}"),
        ("periodic", "{}"),
        ("grains", &grains),
        ("solver", "{ rigid = true, tolerance = 1e-4 }"),
        ("materials.a.friction", "0"),
        ("stages.0.duration", "1"),
        (
            "walls.floor",
            "{ type = 'mesh', material = 'a', vertices = [[0, 0, 0], [5, 0, 0], [5, 5, 0], [0, 5, 0]], faces = [[0, 1, 2], [0, 2, 3]] }",
        ),
        ("profiles.column", "{ min = [0, 0, 0], max = [5, 5, 4], cells = [2, 1, 4], from = 0.5 }"),
        (
            "measures.along",
            "{ type = 'flow', axis = [0, 1, 0], region = { type = 'box', min = [0, 0, 0], max = [5, 5, 4] } }",
        ),
    ];
    let ((summary, folder), mass) = (run_into_folder(&scene(POUR, &changes)), std::f64::consts::PI / 6.0);
    assert_near(summary.last_row["along"], mass / 5.0, 1e-4);
    let (cells, triangles) =
        (table(folder.path().join("profiles/column.csv")), table(folder.path().join("triangles.csv")));
    assert_near(cells[0]["vy"], 1.0, 1e-4);
    for level in 0..4 {
        assert_near(cells[2 * level + 1]["density"], mass / 12.5, 1e-9);
        assert_near(cells[2 * level + 1]["stress_zz"], 10.0 * mass * (3.5 - level as f64) / 12.5, 0.005);
    }
    for (triangle, grains) in triangles.iter().zip([4.0, 1.0]) {
        assert_near(triangle["fz"], -10.0 * mass * grains, 0.005);
    }
}

#[test]
fn arrays_in_pages_change_no_bit() {
    for method in METHODS {
        let changes = [("solver.method", method), ("grains.0.count", "500"), ("grains.0.scale", "[0.4, 0.44]")];
        let [whole, paged] = ["1000000000", "65536"].map(|bytes| {
            let mut run = Run::new(&scene(PILE, &[&changes[..], &[("tuning.page_bytes", bytes)]].concat()));
            let grains = run.to(if method == "explicit" { 0.01 } else { 0.05 }).grains();
            (grains, run.simulation.contacts().unwrap())
        });
        assert!(whole.1.len() > 20 && whole == paged, "{method}");
    }
}

#[test]
#[ignore = "takes about two minutes; run it with --ignored"]
fn arrays_in_pages_change_no_bit_of_any_family_of_shapes() {
    let solids = "gravity = [0, 0, -40]
        solver.law = 'linear'
        materials.a = { density = 1, normal_stiffness = 2e4, friction = 0.5, restitution = 0.2 }
        shapes.a = { type = 'box', size = [0.8, 0.7, 0.6] }
        shapes.b = { type = 'ellipsoid', semi_axes = [0.5, 0.4, 0.3] }
        shapes.c = { type = 'clump', spheres = [[0, 0, 0, 0.3], [0.4, 0, 0, 0.25]] }
        walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }";
    let outlines = "dimensions = 2
        gravity = [0, -40]
        materials.a = { density = 1, normal_stiffness = 2e4, friction = 0.5, restitution = 0.2 }
        shapes.a = { type = 'box', size = [0.8, 0.7] }
        shapes.b = { type = 'stock', name = 'concave', diameter = 0.8 }
        shapes.c = { type = 'disc', radius = 0.4 }
        walls.floor = { type = 'line', normal = [0, 1], material = 'a' }";
    for (text, method, corners) in [
        (solids, "projected", "min = [0, 0, 0], max = [31, 31, 3]"),
        (outlines, "explicit", "min = [0, 0], max = [640, 3]"),
    ] {
        // With fewer grains, most arrays would fit the smallest page.
        let region = format!("count = 500, region = {{ type = 'box', {corners} }}");
        let groups = ["a", "b", "c"].map(|it| format!("{{ shape = '{it}', material = 'a', {region} }}"));
        let grains = format!("[{}]", groups.join(", "));
        let [whole, paged] = ["1000000000", "65536"].map(|bytes| {
            let changes = [
                ("solver.method", method),
                ("grains", &grains),
                ("stages", "[{ duration = 0.05, solver.time_step = 2.5e-3 }]"),
                ("tuning.page_bytes", bytes),
            ];
            let mut run = Run::new(&scene(text, &changes));
            (run.finish().grains(), run.simulation.contacts().unwrap())
        });
        assert!(whole.1.len() > 20 && whole == paged, "{method}: {} contacts", whole.1.len());
    }
}

#[test]
fn a_scene_too_large_for_the_adapter_is_refused_with_the_size_that_fits() {
    let mut adapter = GPU.info().clone();
    adapter.largest_array = 1 << 20;
    let huge = scene(
        PILE,
        &[
            ("solver.method", "explicit"),
            ("materials.sand.rolling_friction", "0"),
            ("grains.0.count", "30000000"),
            ("grains.0.scale", "0.001"),
        ],
    );
    let error = Setup::for_adapter(&huge, &adapter).err().unwrap().to_string();
    // Each grain has eight entries with 16 bytes of history, and the array has one to spare.
    assert!(error.contains("30000000 grains") && error.contains("use at most 8191"), "{error}");
}

#[test]
fn a_prepared_sample_keeps_its_contacts_and_its_box_under_either_solver() {
    let common = "materials.a = { density = 1, young = 2e3, friction = 0.5, restitution = 0.3 }
        shapes.it = { type = 'sphere', radius = 0.5 }
        walls.cell = { type = 'box', min = [0, 0, 0], max = [5, 5, 5], material = 'a' }";
    let grains = "[{ shape = 'it', material = 'a', count = 120, region = { type = 'box', min = [0, 0, 0], max = [5, 5, 5] }, scale = [0.8, 1] }]";
    let (prepared, folder) = run_into_folder(&scene(
        common,
        &[("grains", grains), ("stages", "[{ test = { type = 'compaction', stress = 1 } }]")],
    ));
    for method in METHODS {
        let changes = [
            ("sample", folder.path().to_str().unwrap()),
            ("solver.method", method),
            ("stages", "[{ duration = 0.2 }]"),
            ("measures.sample.type", "sample"),
        ];
        let mut run = Run::new(&scene(common, &changes));
        assert_near(run.value("sample.size_z"), prepared.last_row["sample.size_z"], 1e-9);
        // Without the forces of friction the grains would be far out of balance.
        assert!(run.value("unbalanced_force") < 0.05, "{method}: {}", run.value("unbalanced_force"));
        assert_near(run.finish().value("sample.wall_stress_x"), 1.0, 0.03);
        assert_eq!(run.simulation.statistics().unconverged_steps, 0);
    }
}
