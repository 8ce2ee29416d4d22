//! Grains that are NURBS surfaces.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use glam::{DQuat, DVec3, dvec3};
use scree::{Scene, ShapeInfo};

use crate::bad_input::message;
use crate::support::{Run, assert_near, folder_with, scene, scree, vector};

const W: f64 = FRAC_1_SQRT_2;
/// The control points of a unit circle, with their weights.
const CIRCLE: [[f64; 3]; 9] = [
    [1.0, 0.0, 1.0],
    [1.0, 1.0, W],
    [0.0, 1.0, 1.0],
    [-1.0, 1.0, W],
    [-1.0, 0.0, 1.0],
    [-1.0, -1.0, W],
    [0.0, -1.0, 1.0],
    [1.0, -1.0, W],
    [1.0, 0.0, 1.0],
];

/// Turns a profile of `[radius, z, weight]` about z, and then moves each control point. A profile of degree two is
/// made of arcs.
fn revolved(degree: usize, profile: &[[f64; 3]], place: impl Fn(DVec3) -> DVec3) -> String {
    let knots = |count: usize, degree: usize| {
        let spans = (count - 1) / degree;
        (0..=count + degree).map(|it| (it.saturating_sub(1) / degree).min(spans)).collect::<Vec<_>>()
    };
    let row = |[r, z, _]: &[f64; 3]| CIRCLE.map(|[x, y, _]| place(dvec3(r * x, r * y, *z)).to_array());
    format!(
        "{{ type = 'nurbs', degree = [{degree}, 2],\ncontrol_points = {:?},\nweights = {:?},\nknots = {:?} }}",
        profile.iter().map(row).collect::<Vec<_>>(),
        profile.iter().map(|it| CIRCLE.map(|around| around[2] * it[2])).collect::<Vec<_>>(),
        [knots(profile.len(), degree), knots(9, 2)],
    )
}

fn ball(place: impl Fn(DVec3) -> DVec3) -> String {
    revolved(2, &CIRCLE[..5].iter().map(|[z, r, w]| [*r, *z, *w]).collect::<Vec<_>>(), place)
}

fn torus(ring: f64, tube: f64) -> String {
    revolved(2, &CIRCLE.map(|[r, z, w]| [ring + tube * r, tube * z, w]), |it| it)
}

fn cylinder(radius: f64, half: f64) -> String {
    revolved(1, &[[0.0, -half, 1.0], [radius, -half, 1.0], [radius, half, 1.0], [0.0, half, 1.0]], |it| it)
}

fn info(shape: &str) -> ShapeInfo {
    ShapeInfo::of_scene(&scene(&format!("shapes.it = {shape}"), &[("shapes.it.tolerance", "0.1")]), None)
        .unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn mass_properties_are_those_of_the_true_surface() {
    let (turn, far) = (DQuat::from_scaled_axis(dvec3(0.3, -0.8, 0.5)), dvec3(1e3, -2.0, 3.0));
    let (ring, cone) =
        (2.0 * PI * PI * 0.16, revolved(1, &[[0.0, 0.0, 1.0], [2.0, 0.0, 5.0], [0.0, 1.0, 0.3]], |it| it));
    // A square tube around a square hole, with the default knots: periodic both ways.
    let frame = [[1, 0], [2, 0], [2, 1], [1, 1]].map(|[r, z]| [[r, r, z], [-r, r, z], [-r, -r, z], [r, -r, z]]);
    let frame = format!("{{ type = 'nurbs', degree = 1, scale = 0.5, control_points = {frame:?} }}");
    // The volume, the centroid, and the principal moments over the volume.
    let cases = [
        (ball(|it| 2.0 * it), 32.0 / 3.0 * PI, DVec3::ZERO, [1.6; 3]),
        (ball(|it| -2.0 * it), 32.0 / 3.0 * PI, DVec3::ZERO, [1.6; 3]),
        (ball(|it| far + turn * (it * dvec3(3.0, 2.0, 1.0))), 8.0 * PI, far, [1.0, 2.0, 2.6]),
        (torus(1.0, 0.4), ring, DVec3::ZERO, [0.6, 0.6, 1.12]),
        (cone, 4.0 / 3.0 * PI, 0.25 * DVec3::Z, [0.6375, 0.6375, 1.2]),
        (frame, 1.5, 0.25 * DVec3::Z, [21.0 / 48.0, 21.0 / 48.0, 5.0 / 6.0]),
    ];
    for (shape, volume, centroid, moments) in cases {
        let info = info(&shape);
        assert_near(info.volume.unwrap(), volume, 1e-9);
        assert!(vector(info.centroid.unwrap()).distance(centroid) < 1e-9, "{info:?}");
        for (measured, expected) in info.principal_inertia.unwrap().into_iter().zip(moments) {
            assert_near(measured, volume * expected, 1e-9);
        }
    }
}

#[test]
fn the_commands_describe_a_surface() {
    let text = format!(
        "materials.a = {{ density = 1 }}\nshapes.ring = {}\nshapes.spike = {}\nstages = [{{ duration = 1 }}]
        grains = [{{ shape = 'ring', material = 'a', position = [0, 0, 0] }}]",
        torus(1.0, 0.4).replace("degree", "tolerance = 0.02, degree"),
        revolved(1, &[[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 6.0, 1.0]], |it| it)
            .replace("degree", "tolerance = 0.05, degree")
    );
    let folder = folder_with(&[("two.toml", &text)]);
    let reply = scree(folder.path(), &["shape", "two.toml", "--name", "ring", "--json"], &[]);
    let ring: serde_json::Value = serde_json::from_str(&reply.stdout).unwrap();
    assert_near(ring["area"].as_f64().unwrap(), 4.0 * PI * PI * 0.4, 1e-9);
    assert_near(ring["radius"].as_f64().unwrap(), 1.4, 1e-3);
    let unnamed = scree(folder.path(), &["shape", "two.toml"], &[]);
    assert!(unnamed.status == 2 && unnamed.stderr.contains("--name: ring, spike"), "{}", unnamed.stderr);

    let reply = scree(folder.path(), &["check", "two.toml"], &[]);
    assert!(reply.stdout.contains("ring: tessellated to a tolerance of 0.02"), "{}", reply.stdout);
    assert_eq!(reply.stderr.matches("a sharp tip").count(), 1, "{}", reply.stderr);
}

#[test]
fn a_faulty_surface_names_its_line_and_its_cause() {
    let straight =
        |profile: &[[f64; 2]]| revolved(1, &profile.iter().map(|[r, z]| [*r, *z, 1.0]).collect::<Vec<_>>(), |it| it);
    let changed = |old: &str, new: &str| cylinder(1.0, 1.0).replacen(old, new, 1);
    let twice = [[1, 0], [2, 0], [2, 1]].map(|[r, z]| [[r, 0, z], [0, r, z], [-r, -r, z]].repeat(2));
    let twice = format!("{{ type = 'nurbs', degree = 1,\ncontrol_points = {twice:?} }}");
    let faults = [
        (straight(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]), 2, "not closed: it has a rim"),
        (straight(&[[0.0, 0.0], [2.0, 2.0], [2.0, 0.3], [0.0, 1.0]]), 2, "crosses itself"),
        (torus(0.7, 1.0), 2, "crosses itself"),
        (straight(&[[0.0, 0.0], [1.0, 0.5], [0.0, 1.0], [-1.0, 1.5], [0.0, 2.0]]), 2, "crosses itself"),
        (twice, 2, "crosses itself"),
        (ball(|it| it.with_z(0.0)), 2, "no volume"),
        (ball(|_| DVec3::ONE), 2, "too small"),
        (ball(|it| 1e200 * it), 2, "too large"),
        (changed("[[[0.0, 0.0, -1.0], ", "[["), 2, "row 1 has 9 control points, and row 0 has 8"),
        (changed("[0.0, 0.0, -1.0]", "[0, 0]"), 2, "give [x, y, z]"),
        (changed("[1, 2]", "[5, 2]"), 2, "too few for degree 5"),
        (changed("[1, 2]", "[1, 6]"), 1, "degree 6"),
        (changed("[1, 2]", "[1]"), 1, "two degrees"),
        (changed("degree", "tolerance = 1e-9, degree"), 1, "does not suit"),
        (changed("weights = [[1.0", "weights = [[0"), 3, "above zero"),
        (changed("weights = [[1.0", "weights = [[1e-9"), 3, "differ too much"),
        (changed("weights = [[1.0, ", "weights = [["), 3, "4 rows of 9"),
        (changed("[0, 0, 1, 2, 3, 3]", "[0, 0, 2, 1, 3, 3]"), 4, "knots never fall"),
        (changed("[0, 0, 1, 2, 3, 3]", "[0, 1, 2]"), 4, "3 knots for 4 rows"),
        (changed("[0, 0, 1, 2, 3, 3]", "[0, 1, 1, 1, 1, 3]"), 4, "span nothing"),
        (changed("[0, 0, 1, 2, 3, 3]", "[1, 1, 1, 1, 1, 1]"), 4, "span nothing"),
        (changed("[0, 0, 1, 2, 3, 3]", "[0, 0, 1, 1, 3, 3]"), 2, "not closed"),
        (changed("[0, 0, 1, 2, 3, 3], ", ""), 4, "two lists"),
        ("{ type = 'nurbs', control_points = [[0, 0], [1, 0], [0, 1]] }".into(), 1, "dimensions = 2"),
    ];
    for (shape, line, cause) in faults {
        let rest = "materials.a.density = 1\ngrains = [{ shape = 'it', material = 'a' }]\nstages = [{ duration = 1 }]";
        let message = message(Scene::from_toml(&format!("shapes.it = {shape}\n{rest}")));
        assert!(message.starts_with(&format!("scene:{line}: ")) && message.contains(cause), "{cause}: {message}");
    }
}

const FLOOR: &str = "gravity = [0, 0, -10]
    solver.law = 'linear'
    materials.a = { density = 1, normal_stiffness = 2e4, friction = 0.5, restitution = 0.2 }
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    stages = [{ duration = 1 }]";

fn on_floor(shapes: &[String], grains: &[(usize, DVec3, DQuat)], changes: &[(&str, &str)]) -> Scene {
    let shapes: String = shapes.iter().enumerate().map(|(index, it)| format!("shapes.s{index} = {it}\n")).collect();
    let grain = |(shape, position, DQuat { x, y, z, w }): (usize, DVec3, DQuat)| {
        format!("{{ shape = 's{shape}', material = 'a', position = {position}, orientation = [{w}, {x}, {y}, {z}] }}")
    };
    let grains: Vec<_> = grains.iter().copied().map(grain).collect();
    scene(&format!("{FLOOR}\n{shapes}grains = [{}]", grains.join(", ")), changes)
}

/// Evenly spread directions.
fn direction(index: u32, count: u32) -> DVec3 {
    let (z, angle) = ((2.0 * f64::from(index) + 1.0) / f64::from(count) - 1.0, TAU * 0.618_034 * f64::from(index));
    (glam::DVec2::from_angle(angle) * (1.0 - z * z).sqrt()).extend(z)
}

#[test]
fn the_surface_that_touches_is_within_the_tolerance_of_the_true_one() {
    const AXES: DVec3 = dvec3(0.7, 0.45, 0.3);
    const POSES: u32 = 60;
    type Reach = fn(DVec3) -> f64;
    // Each with its volume, and how far it reaches along a direction.
    let shapes: [(String, f64, Reach); 2] = [
        (ball(|it| it * AXES), 4.0 / 3.0 * PI * AXES.element_product(), |it| (it * AXES).length()),
        (torus(0.5, 0.2), 2.0 * PI * PI * 0.02, |it| 0.5 * it.truncate().length() + 0.2),
    ];
    let tolerance = |shape: usize| 0.005 * (6.0 / PI * shapes[shape].1).cbrt();
    // The true surface is one tolerance deep in the floor.
    let pose = |index: u32| {
        let (shape, down) = ((index / POSES) as usize, direction(index % POSES, POSES));
        let place =
            dvec3(f64::from(index % 12) * 2.0, f64::from(index / 12) * 2.0, shapes[shape].2(down) - tolerance(shape));
        (shape, place, DQuat::from_rotation_arc(down, -DVec3::Z))
    };
    let grains: Vec<_> = (0..2 * POSES).map(pose).collect();
    let mut run = Run::new(&on_floor(&shapes.clone().map(|it| it.0), &grains, &[("solver.method", "explicit")]));
    let contacts = run.simulation.contacts().unwrap();
    for (id, (shape, ..)) in grains.into_iter().enumerate() {
        let deepest = contacts.iter().filter(|it| it.grain == id).map(|it| -it.gap).fold(0.0, f64::max);
        assert!(deepest > 0.0 && deepest < 2.0 * tolerance(shape), "{id}: {deepest}");
    }
}

#[test]
fn round_surfaces_roll_down_a_slope_and_a_ring_holds_a_ball() {
    let (slope, upright) = (0.3f64, DQuat::from_rotation_x(PI / 2.0));
    let gravity = (10.0 * dvec3(slope.sin(), 0.0, -slope.cos())).to_string();
    let shapes = [ball(|it| 0.5 * it), ball(|it| it * dvec3(0.5, 0.5, 0.52)), torus(0.4, 0.15), cylinder(0.5, 0.3)];
    // The ball of radius 0.5 rests on the tube of radius 0.15 around the ring of radius 0.4.
    let seat = 0.15 + (0.65f64.powi(2) - 0.16).sqrt();
    let grains = [
        (0, dvec3(0.0, 0.0, 0.5), DQuat::from_scaled_axis(dvec3(0.3, 0.5, 0.2))),
        (1, dvec3(0.0, 2.0, 0.501), upright),
        (2, dvec3(0.0, 4.0, 0.15), DQuat::IDENTITY),
        (0, dvec3(0.0, 4.0, seat + 0.003), DQuat::IDENTITY),
        (3, dvec3(0.0, 6.0, 0.303), DQuat::IDENTITY),
    ];
    let stages = "[{ duration = 0.8 }, { duration = 0.4, solver = { method = 'explicit', time_step = 1e-3 } }]";
    let mut run = Run::new(&on_floor(&shapes, &grains, &[("gravity", &gravity), ("stages", stages)]));
    for (method, duration) in [("projected", 0.8), ("explicit", 0.4)] {
        let (before, time) = (run.grains(), run.simulation.time());
        let grains = run.to(time + duration).grains();
        // A spheroid has the inertia of a sphere about its axis, but its core is no point.
        for (grain, before) in grains.iter().zip(before).take(2) {
            assert_near((grain.velocity[0] - before.velocity[0]) / duration, 5.0 / 7.0 * 10.0 * slope.sin(), 0.02);
            assert_near(0.5 * grain.angular_velocity[1], grain.velocity[0], 0.02);
        }
        let tolerance = 0.005 * (12.0 * PI * 0.4 * 0.15f64.powi(2)).cbrt();
        assert!((grains[3].position[2] - seat).abs() < 2.0 * tolerance, "{method}: {:?}", grains[3]);
        assert!((grains[4].position[2] - 0.3).abs() < tolerance, "{method}: {:?}", grains[4]);
        assert!(grains[2..].iter().all(|it| vector(it.velocity).length() < 0.02), "{method}: {grains:?}");
    }
}
