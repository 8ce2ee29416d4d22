//! Superquadrics and cylinders. Their kernels take long to compile, so one scene holds all cases side by side.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec3};
use scree::{Grain, Scene, Setup, ShapeInfo};

use crate::bad_input::message;
use crate::support::{Run, assert_near, rotation, scene, vector};

/// The ramp falls along x at a slope of 7 in 24, and has a seam. The drum's axis is along y.
const YARD: &str = "gravity = [0, 0, -10]
stages = [{ duration = 0.8 }]
[materials.a]
density = 1
young = 1e6
friction = 0.5
restitution = 0.1
[shapes]
can = { type = 'cylinder', radius = 0.5, length = 1.2 }
tablet = { type = 'cylinder', radius = 0.7, length = 0.4, skin = 0.02 }
block = { type = 'superquadric', semi_axes = [0.6, 0.5, 0.4], blockiness = [8, 8] }
soap = { type = 'superquadric', semi_axes = [0.6, 0.5, 0.4], blockiness = [4, 4] }
smooth = { type = 'superquadric', semi_axes = [0.6, 0.5, 0.4], blockiness = [2, 2] }
egg = { type = 'ellipsoid', semi_axes = [0.6, 0.5, 0.4] }
cube = { type = 'box', size = [0.8, 0.8, 0.8] }
tripod = { type = 'clump', spheres = [[0.3, 0, 0, 0.2], [-0.15, 0.26, 0, 0.2], [-0.15, -0.26, 0, 0.2]] }
[walls]
floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
[walls.drum]
type = 'cylinder'
material = 'a'
point = [0, 10, 7]
axis = [0, 1, 0]
radius = 5
length = 9
open = 'both'
[walls.ramp]
type = 'mesh'
material = 'a'
vertices = [[0, -9, 4], [4.8, -9, 2.6], [4.8, -3, 2.6], [0, -3, 4]]
faces = [[0, 1, 2, 3]]";

/// A clump's mass takes long to integrate.
const NO_CLUMP: (&str, &str) = ("shapes.tripod", "{ type = 'sphere', radius = 0.2 }");

struct Case {
    shape: &'static str,
    position: DVec3,
    orientation: DQuat,
    is_fixed: bool,
}

fn at(shape: &'static str, position: [f64; 3], orientation: DQuat) -> Case {
    Case { shape, position: position.into(), orientation, is_fixed: false }
}

fn with_grains(cases: &[Case], changes: &[(&str, &str)]) -> Scene {
    let row = |Case { shape, position, orientation: it, is_fixed }: &Case| {
        let (position, turn) = (position.to_array(), [it.w, it.x, it.y, it.z]);
        let pose = format!("position = {position:?}, orientation = {turn:?}");
        format!("{{ shape = '{shape}', material = 'a', {pose}, fixed = {is_fixed} }}")
    };
    let grains = format!("[{}]", cases.iter().map(row).collect::<Vec<_>>().join(", "));
    scene(YARD, &[&[("grains", grains.as_str())], changes].concat())
}

/// Each is put where its geometry holds it.
fn resting() -> Vec<Case> {
    let (upright, lying, turned) = (DQuat::IDENTITY, DQuat::from_rotation_x(FRAC_PI_2), DQuat::from_rotation_z(0.6));
    // Across the drum a can rests on its rims, whose rounding is 1% of its equivalent diameter.
    let rounding = 0.02 * (0.75f64 * 0.25 * 1.2).cbrt();
    let across = 7.0 - ((5.0 - rounding).powi(2) - (0.6 - rounding).powi(2)).sqrt() + 0.5 - rounding;
    vec![
        at("can", [0.0, 0.0, 0.6], upright),
        at("can", [0.3, 0.1, 1.8], turned),
        at("can", [3.0, 0.0, 0.5], lying),
        Case { is_fixed: true, ..at("can", [6.0, 0.0, 0.5], lying) },
        Case { is_fixed: true, ..at("can", [7.0, 0.0, 0.5], lying) },
        at("can", [6.5, 0.3, 0.5 + 0.75f64.sqrt()], lying),
        at("block", [10.0, 0.0, 0.4], upright),
        at("block", [10.1, 0.1, 1.2], upright),
        at("block", [10.0, 0.0, 2.0], turned),
        at("soap", [13.0, 0.0, 0.4], upright),
        at("soap", [13.03, 0.02, 1.2], upright),
        at("cube", [16.0, 0.0, 0.4], upright),
        at("tablet", [16.1, 0.1, 1.02], upright),
        at("cube", [16.2, 0.1, 1.64], turned),
        at("tablet", [19.0, 0.0, 0.22], upright),
        at("tripod", [19.1, 0.0, 0.64], turned),
        at("tablet", [22.0, 0.0, 0.22], upright),
        at("egg", [22.0, 0.0, 0.84], turned),
        at("can", [0.0, 12.0, 2.5], lying),
        at("can", [0.0, 15.0, across], DQuat::from_rotation_y(FRAC_PI_2)),
        at(
            "block",
            [1.4 + 0.28 * 0.4, -8.0, 4.0 - 1.4 * 7.0 / 24.0 + 0.96 * 0.4],
            DQuat::from_rotation_y(0.28f64.asin()),
        ),
    ]
}

fn check_yard(method: &str, step: &str) {
    let (mut cases, tilted) = (resting(), DQuat::from_rotation_x(0.3));
    let still = cases.len();
    cases.extend([
        at("can", [1.2 + 0.28 * 0.5, -5.5, 3.65 + 0.96 * 0.5], DQuat::from_rotation_x(FRAC_PI_2)),
        at("egg", [25.0, 0.0, 0.45], tilted),
        at("smooth", [25.0, 3.0, 0.45], tilted),
        at("can", [28.0, 0.0, 0.66], DQuat::from_rotation_x(0.12)),
    ]);
    let mut run = Run::new(&with_grains(&cases, &[("solver.method", method), ("solver.time_step", step)]));
    let grains = run.finish().grains();
    let moved = |index: usize| vector(grains[index].position) - cases[index].position;
    let speed = |it: &Grain| vector(it.velocity).length() + 0.5 * vector(it.angular_velocity).length();
    for (index, (grain, case)) in grains.iter().zip(&cases).take(still).enumerate() {
        // Each of up to three layers sinks by about 5e-4, and a stack leans as its springs give.
        let turn = rotation(grain).angle_between(case.orientation);
        assert!(moved(index).length() < 3e-3 && turn < 3e-3 && speed(grain) < 0.01, "{index}: {grain:?}");
    }

    let [roller, egg, smooth, landed] = &grains[still..] else { panic!("grains were lost") };
    assert_near(vector(roller.velocity).length(), 2.0 / 3.0 * 10.0 * 0.28 * 0.8, 0.003);
    assert_near(0.5 * roller.angular_velocity[1], vector(roller.velocity).length(), 0.003);
    assert!(moved(still).y.abs() < 1e-3 && (rotation(roller) * DVec3::Z).y < -0.99999, "{roller:?}");
    assert!(rotation(egg).angle_between(tilted) > 0.3, "it did not rock");
    assert!(moved(still + 1).distance(moved(still + 2)) < 1e-4, "{egg:?} {smooth:?}");
    assert!(rotation(egg).angle_between(rotation(smooth)) < 1e-3, "{egg:?} {smooth:?}");
    assert!((rotation(landed) * DVec3::Z).z > 0.99999 && speed(landed) < 0.01, "{landed:?}");
    assert_near(grains[0].mass, PI * 0.25 * 1.2, 1e-6);
    assert_eq!(run.simulation.warnings(), Vec::<String>::new());
}

#[test]
fn they_stand_stack_and_roll_under_the_projected_solver() {
    check_yard("projected", "0.02");
}

#[test]
fn they_stand_stack_and_roll_under_the_explicit_solver() {
    check_yard("explicit", "5e-4");
}

#[test]
fn a_scene_tells_the_size_and_inertia_of_its_shapes() {
    let of = |name| ShapeInfo::of_scene(&scene(YARD, &[NO_CLUMP]), name);
    let (can, volume) = (of(Some("can")).unwrap(), PI * 0.25 * 1.2);
    assert!(vector(can.size).abs_diff_eq(DVec3::new(1.0, 1.0, 1.2), 1e-12));
    let [across, along] = [(3.0 * 0.25 + 1.44) / 12.0, 0.25 / 2.0].map(|it| it * volume);
    assert!(vector(can.principal_inertia.unwrap()).abs_diff_eq(DVec3::new(along, across, across), 1e-12));
    let smooth = of(Some("smooth")).unwrap();
    assert_near(smooth.volume.unwrap(), 4.0 / 3.0 * PI * 0.12, 1e-12);
    assert!(vector(smooth.size).abs_diff_eq(DVec3::new(1.2, 1.0, 0.8), 1e-12));
    assert_near(smooth.radius.unwrap(), 0.6, 1e-12);
    assert!(of(None).unwrap_err().to_string().contains("--name: can, tablet"));
}

#[test]
fn bad_keys_and_grains_that_cut_are_refused() {
    let cases = resting();
    assert!(Setup::new(&with_grains(&cases, &[NO_CLUMP])).is_ok());
    for (key, value, complaint) in [
        ("shapes.block.blockiness", "[1.5, 4]", "each from 2 to 8"),
        ("shapes.block.blockiness", "[4]", "give [n1, n2]"),
        ("shapes.block.semi_axes", "[1, 0, 1]", "above zero"),
        ("shapes.block.semi_axes", "[1, 0.05, 1]", "20.00 times its shortest"),
        ("shapes.can.length", "0", "above zero"),
        ("shapes.can.length", "30", "a factor of 30.0"),
        ("shapes.can.skin", "-1", "zero or more"),
        ("grains.0.position.2", "0.55", "behind the wall"),
        ("grains.1.position.2", "1.75", "cut into each other"),
        ("grains.12.position.2", "0.9", "cut into each other"),
        ("grains.19.position.2", "2.5", "wall"),
    ] {
        let message = message(Ok(with_grains(&cases, &[NO_CLUMP, (key, value)])));
        assert!(message.contains(complaint), "{key}: {message}");
    }
}
