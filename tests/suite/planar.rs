//! Two dimensions: polygons, NURBS curves and what they are fitted to.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use glam::DVec2;
use scree::{Fit, Scene};

use crate::bad_input::message;
use crate::support::{METHODS, Run, assert_near, changed, folder_with, scene, scree, vector};

const FLAT: &str = "dimensions = 2
    gravity = [0, -10]
    materials.a = { density = 1, normal_stiffness = 5e4, friction = 0.5, restitution = 0.1 }
    walls.floor = { type = 'line', normal = [0, 1], material = 'a' }
    grains = [{ shape = 'it', material = 'a', position = [0, 5] }]
    stages = [{ duration = 1 }]
    shapes.it = { type = 'disc', radius = 0.5 }";

/// An exact ellipse: four rational quadratic arcs.
fn ellipse(a: f64, b: f64) -> String {
    let points = [[a, 0.0], [a, b], [0.0, b], [-a, b], [-a, 0.0], [-a, -b], [0.0, -b], [a, -b], [a, 0.0]];
    let weights: Vec<_> = (0..9).map(|index| if index % 2 == 0 { 1.0 } else { FRAC_1_SQRT_2 }).collect();
    format!(
        "{{ type = 'nurbs', degree = 2, control_points = {points:?}, weights = {weights:?}, knots = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4] }}"
    )
}

fn area_and_inertia(shape: &str) -> (f64, f64) {
    let mut run = Run::new(&scene(FLAT, &[("shapes.it", shape), ("grains.0.angular_velocity", "1")]));
    (run.value("mass"), 2.0 * run.value("rotational_energy"))
}

#[test]
fn areas_and_moments_equal_the_closed_forms() {
    let rounded_square = 4.0 + 8.0 * 0.5 + PI * 0.25;
    let rounded_moment = 8.0 / 3.0 + 4.0 * (4.25 / 12.0 + 1.25 * 1.25) + PI * 0.25 * (2.0 + 0.125) + 16.0 / 3.0 * 0.125;
    let cases = [
        ("{ type = 'disc', radius = 2 }".into(), 4.0 * PI, 8.0 * PI),
        (ellipse(2.0, 2.0), 4.0 * PI, 8.0 * PI),
        (ellipse(3.0, 1.0), 3.0 * PI, 3.0 * PI * 10.0 / 4.0),
        ("{ type = 'box', size = [2, 2], radius = 0.5 }".into(), rounded_square, rounded_moment),
        ("{ type = 'capsule', radius = 1, length = 2 }".into(), 4.0 + PI, 8.0 / 3.0 + PI * 1.5 + 8.0 / 3.0),
        // Three unit squares, clockwise and with the first point repeated.
        (
            "{ type = 'polygon', vertices = [[0, 0], [0, 2], [1, 2], [1, 1], [2, 1], [2, 0], [0, 0]] }".into(),
            3.0,
            11.0 / 6.0,
        ),
        (
            "{ type = 'nurbs', degree = 1, control_points = [[0, 0], [0, 2], [1, 2], [1, 1], [2, 1], [2, 0], [0, 0]] }"
                .into(),
            3.0,
            11.0 / 6.0,
        ),
    ];
    for (shape, area, moment) in cases {
        let found = area_and_inertia(&shape);
        assert!((found.0 / area - 1.0).abs() < 1e-6 && (found.1 / moment - 1.0).abs() < 1e-6, "{shape}: {found:?}");
    }
    assert_near(
        area_and_inertia("{ type = 'clump', discs = [[0, 0, 1], [1, 0, 1]] }").0,
        4.0 * PI / 3.0 + 0.75f64.sqrt(),
        1e-6,
    );
    assert_near(area_and_inertia("{ type = 'stock', name = 'concave-7', diameter = 2 }").0, PI, 1e-9);
}

#[test]
fn a_nurbs_circle_rolls_down_a_slope_like_a_disc() {
    let polyline = "{ type = 'polyline', vertices = [[-1, 0], [0.3, 0], [9, 0], [9, 1]], material = 'a' }";
    let cases = [
        ("{ type = 'disc', radius = 0.5 }".into(), None),
        (ellipse(0.5, 0.5), None),
        (ellipse(0.5, 0.5), Some(polyline)),
    ];
    for (method, (shape, floor)) in METHODS.into_iter().flat_map(|it| cases.iter().map(move |case| (it, case))) {
        let mut changes = vec![
            ("solver.method", method),
            ("shapes.it", shape),
            ("gravity", "[3, -10]"),
            ("grains.0.position", "[0, 0.5]"),
        ];
        changes.extend(floor.map(|floor| ("walls.floor", floor)));
        let mut run = Run::new(&scene(FLAT, &changes));
        for step in 4..=10 {
            assert_eq!(run.to(0.1 * f64::from(step)).value("contacts"), 1.0, "{method} {shape}");
        }
        let grain = &run.grains()[0];
        assert_near(grain.velocity[0], 2.0, 0.005);
        assert_near(grain.angular_velocity[2], -4.0, 0.005);
    }
}

#[test]
fn swapping_two_grains_keeps_their_force() {
    let shapes = ["concave-3", "concave-9", "convex-2", "pebble", "leaf"]
        .map(|it| format!("{{ type = 'stock', name = '{it}', diameter = 1 }}"));
    for (index, (a, b)) in [(0, 1), (1, 2), (0, 0), (1, 3), (0, 4)].into_iter().enumerate() {
        let first =
            format!("{{ shape = 'it', material = 'a', position = [0, 0], orientation = {index}, fixed = true }}");
        let second = "{ shape = 'other', material = 'a', position = [0.1, 1.6], orientation = 2, velocity = [0, -1] }";
        let peaks = [format!("[{first}, {second}]"), format!("[{second}, {first}]")].map(|grains| {
            let changes = [
                ("solver.method", "explicit"),
                ("solver.time_step", "1e-3"),
                ("materials.a.normal_stiffness", "3e3"),
                ("walls", "{}"),
                ("gravity", "[0, 0]"),
                ("shapes.it", &shapes[a]),
                ("shapes.other", &shapes[b]),
                ("grains", &grains),
            ];
            let mut run = Run::new(&scene(FLAT, &changes));
            let force = |step: u32| {
                run.to(0.01 * f64::from(step))
                    .simulation
                    .contacts()
                    .unwrap()
                    .iter()
                    .map(|it| vector(it.force))
                    .sum::<glam::DVec3>()
                    .length()
            };
            (25..100).map(force).fold(0.0, f64::max)
        });
        assert!(peaks[0] > 1.0);
        assert_near(peaks[0], peaks[1], 0.02);
    }
}

#[test]
fn all_shapes_settle_together_in_the_plane_without_crossing() {
    let shapes = format!(
        "{{ disc = {{ type = 'disc', radius = 0.4 }}, rod = {{ type = 'capsule', radius = 0.15, length = 1 }}, \
         pair = {{ type = 'clump', discs = [[0, 0, 0.3], [0.4, 0, 0.25]] }}, oval = {}, \
         hook = {{ type = 'polyline', radius = 0.12, vertices = [[0, 0], [0.7, 0], [0.7, 0.5]] }}, \
         ell = {{ type = 'polygon', scale = 0.45, vertices = [[0, 0], [0, 2], [1, 2], [1, 1], [2, 1], [2, 0]] }}, \
         drop = {{ type = 'nurbs', control_points = [[0, 0], [1, 0.6], [0, 1.3], [-1, 0.6], [0, 0]], knots = [0, 0, 0, 0, 1, 2, 2, 2, 2] }}, \
         sand = {{ type = 'stock', name = 'concave', diameter = 0.8 }} }}",
        ellipse(0.6, 0.3)
    );
    let region = "region = { type = 'box', min = [-3, 1], max = [3, 9] }";
    let groups = ["disc", "rod", "pair", "oval", "hook", "ell", "drop", "sand"]
        .map(|it| format!("{{ shape = '{it}', material = 'a', count = 4, {region} }}"));
    let walls = "{ floor = { type = 'polyline', vertices = [[-4, 12], [-3.2, 1], [0, 0], [3.2, 1], [4, 12]], material = 'a' }, \
        peg = { type = 'circle', point = [0, 2.5], radius = 0.3, side = 'outside', material = 'a' } }";
    for method in METHODS {
        let grains = format!("[{}]", groups.join(", "));
        let changes = [
            ("solver.method", method),
            ("materials.a.rolling_friction", "0.1"),
            ("shapes", &shapes),
            ("grains", &grains),
            ("walls", walls),
            ("stages.0.duration", "4"),
        ];
        let mut run = Run::new(&scene(FLAT, &changes));
        (1..=40).for_each(|step| assert!(run.to(0.1 * f64::from(step)).value("max_overlap") < 0.03, "{method}"));
        assert_near(-run.value("floor.fy") - run.value("peg.fy"), 10.0 * run.value("mass"), 0.02);
        let grains = run.grains();
        for grain in &grains {
            assert_eq!([grain.position[2], grain.velocity[2], grain.orientation[1], grain.orientation[2]], [0.0; 4]);
        }
        // Placing them again refuses any two whose skeletons cross, by the geometry in f64.
        let names = ["disc", "rod", "pair", "oval", "hook", "ell", "drop", "sand-1", "sand-2", "sand-3", "sand-4"];
        let placed = grains.iter().map(|it| {
            let angle = 2.0 * it.orientation[3].atan2(it.orientation[0]);
            format!(
                "{{ shape = '{}', material = 'a', position = {:?}, orientation = {angle} }}",
                names[it.shape],
                &it.position[..2]
            )
        });
        let again = format!("[{}]", placed.collect::<Vec<_>>().join(", "));
        scree::Setup::new(&changed(scene(FLAT, &changes), &[("grains", &again)]))
            .unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn a_periodic_gas_of_curves_keeps_its_momentum() {
    let grains = "[{ shape = 'it', material = 'a', count = 20, velocity = [3, 4], region = { type = 'box', min = [0, 0], max = [7, 3.5] } }, \
        { shape = 'it', material = 'a', count = 20, velocity = [-1, -3], region = { type = 'box', min = [0, 3.5], max = [7, 7] } }]";
    let changes = [
        ("periodic", "{ x = [0, 7], y = [0, 7] }"),
        ("walls", "{}"),
        ("gravity", "[0, 0]"),
        ("grains", grains),
        ("shapes.it", "{ type = 'stock', name = 'convex', diameter = 0.7 }"),
    ];
    let mut run = Run::new(&scene(FLAT, &changes));
    let energy = run.energy();
    let momentum: glam::DVec3 = run.finish().grains().iter().map(|it| vector(it.velocity)).sum();
    assert!(momentum.distance(glam::DVec3::new(40.0, 20.0, 0.0)) < 1e-3, "{momentum}");
    assert!(run.energy() < 0.8 * energy, "they did not meet");
}

#[test]
fn bad_outlines_are_refused_with_their_place() {
    let refusal = |shape: &str| message(Scene::from_toml(&FLAT.replace("{ type = 'disc', radius = 0.5 }", shape)));
    let cases = [
        (
            "{ type = 'polygon', vertices = [[0, 0], [2, 2], [2, 0], [0, 2]] }",
            "crosses itself at [1.0000, 1.0000], where the sides after points 0 and 2",
        ),
        (
            "{ type = 'nurbs', control_points = [[0, 0], [3, 3], [4, 1], [3, 0], [0, 3], [-1, 1]] }",
            "the curve crosses itself",
        ),
        (
            "{ type = 'nurbs', control_points = [[0, 0], [1, 0], [1, 1], [0, 1]], knots = [0, 1, 2] }",
            "3 knots for 4 control points of degree 3",
        ),
        (
            "{ type = 'nurbs', control_points = [[0, 0], [1, 0], [1, 1], [0, 1]], knots = [0, 0, 0, 0, 1, 1, 1, 1] }",
            "not closed",
        ),
        ("{ type = 'ellipsoid', semi_axes = [1, 1, 1] }", "no shape of two dimensions"),
        ("{ type = 'box', size = [1, 1, 1] }", "give [x, y]"),
    ];
    for (shape, expected) in cases {
        assert!(refusal(shape).starts_with("scene:7: ") && refusal(shape).contains(expected), "{}", refusal(shape));
    }
}

#[test]
fn a_traced_outline_is_fitted_and_its_error_reported() {
    let on_outline = |angle: f64| DVec2::from_angle(angle) * (200.0 + 50.0 * (3.0 * angle).cos());
    let pixels = (0..=600).map(|step| on_outline(-TAU * f64::from(step) / 600.0).round());
    let table: String = pixels.map(|it| format!("{};{}\r\n", it.x, it.y)).collect();
    let text = FLAT.replace(
        "{ type = 'disc', radius = 0.5 }",
        "{ type = 'nurbs', file = 'trace.csv', tolerance = 1.5, scale = 0.01 }",
    );
    let folder = folder_with(&[
        ("trace.csv", &format!("X;Y\r\n{table}")),
        ("scene.toml", &text),
        ("eight.csv", "0 0\n2 2\n2 0\n0 2\n"),
    ]);
    let path = folder.path().join("trace.csv");
    let (polygon, curve) = (Fit::polygon(&path, Some(1.5)).unwrap(), Fit::nurbs(&path, Some(1.5)).unwrap());
    for fit in [&polygon, &curve] {
        // Rounding to pixels leaves an error of 0.29 in the mean.
        assert!((0.5..=1.5).contains(&fit.largest_error) && (0.25..0.7).contains(&fit.mean_error), "{fit:?}");
    }
    assert!(curve.points.len() < 25 && polygon.points.len() < 60);
    let mut run = Run::new(&Scene::load(folder.path().join("scene.toml")).unwrap());
    assert_near(run.value("mass"), PI * (4.0 + 0.125), 0.002);
    assert!(scree(folder.path(), &["check", "scene.toml"], &[]).stdout.contains("it: fitted with"));
    assert!(scree(folder.path(), &["shape", "trace.csv", "--fit", "polygon"], &[]).stdout.contains("largest_error"));
    assert!(
        scree(folder.path(), &["shape", "eight.csv", "--fit", "nurbs"], &[])
            .stderr
            .contains("eight.csv:3: the outline crosses")
    );
}
