//! Grains pass over the joint of two walls, or of a wall and its periodic image, as over one surface.

use glam::DVec3;
use scree::Grain;

use crate::support::{METHODS, Run, assert_near, scene, vector};

const SOLIDS: &str = "gravity = [0, 0, -10]
    materials.a = { density = 1, young = 1e6, restitution = 0.1 }
    shapes.ball = { type = 'sphere', radius = 0.5 }
    shapes.cube = { type = 'box', size = [1, 1, 1] }
    shapes.rod = { type = 'capsule', radius = 0.5, length = 0.8 }
    shapes.egg = { type = 'ellipsoid', semi_axes = [0.7, 0.6, 0.5] }
    shapes.pair = { type = 'clump', spheres = [[-0.3, 0, 0, 0.5], [0.3, 0, 0, 0.5]] }
    stages = [{ duration = 1.8 }]
";

const OUTLINES: &str = "dimensions = 2
    gravity = [0, -10]
    materials.a = { density = 1, normal_stiffness = 2e4, restitution = 0.1 }
    shapes.disc = { type = 'disc', radius = 0.5 }
    shapes.square = { type = 'box', size = [1, 1] }
    shapes.oval = { type = 'nurbs', degree = 2, control_points = [[0.7, -0.5], [0.7, 0.5], [-0.7, 0.5], [-0.7, -0.5]] }
    stages = [{ duration = 1.8 }]
";

const SPEED: f64 = 2.0;

fn plate([from, to]: [f64; 2], y: f64, rest: &str) -> String {
    let corners = [[from, y - 1.5, 0.0], [to, y - 1.5, 0.0], [to, y + 1.5, 0.0], [from, y + 1.5, 0.0]];
    format!("type = 'mesh', vertices = {corners:?}, faces = [[0, 1, 2, 3]] {rest}")
}

fn block([from, to]: [f64; 2], y: f64) -> String {
    format!("type = 'box', side = 'outside', min = {:?}, max = {:?}", [from, y - 1.5, -1.0], [to, y + 1.5, 0.0])
}

fn grain(shape: &str, position: &[f64], velocity: &[f64]) -> String {
    // A capsule lies along its way.
    let turn = if shape == "rod" { ", orientation = [0.70710678, 0, 0.70710678, 0]" } else { "" };
    format!("{{ shape = '{shape}', material = 'a', position = {position:?}, velocity = {velocity:?} {turn} }}")
}

fn with(head: &str, walls: &[String], grains: &[String]) -> String {
    let walls =
        walls.iter().enumerate().map(|(index, keys)| format!("walls.w{index} = {{ material = 'a', {keys} }}\n"));
    format!("{head}{}grains = [{}]", walls.collect::<String>(), grains.join(",\n"))
}

/// Without friction each grain keeps its speed and, once it has settled, its height. `up` is the vertical axis.
fn assert_glide(text: &str, up: usize) {
    for method in METHODS {
        let mut run = Run::new(&scene(text, &[("solver.method", method)]));
        let settled = run.to(0.7).grains();
        for step in 1..=110 {
            for (now, before) in run.to(0.7 + 0.01 * f64::from(step)).grains().iter().zip(&settled) {
                let case = || format!("{method}, step {step}: {now:?} {before:?}");
                assert!(vector(now.velocity).distance(vector(before.velocity)) < 1e-3 * SPEED, "{}", case());
                // The overlaps are 0.0002 and more, and a contact that counted twice would take a third off them.
                assert!((now.position[up] - before.position[up]).abs() < 3e-5, "{}", case());
            }
        }
        run.grains().iter().for_each(|it| assert_near(it.velocity[0], SPEED, 1e-3));
    }
}

/// Each shape gets a lane over each kind of joint, which is at x = 0.
fn lanes(shapes: &[&str], joints: &[fn(f64) -> [String; 2]]) -> String {
    let (mut walls, mut grains) = (Vec::new(), Vec::new());
    for (joint, shape) in joints.iter().flat_map(|joint| shapes.iter().map(move |shape| (joint, shape))) {
        let y = 6.0 * grains.len() as f64;
        walls.extend(joint(y));
        grains.push(grain(shape, &[-2.4, y, 0.5], &[SPEED, 0.0, 0.0]));
    }
    with(SOLIDS, &walls, &grains)
}

#[test]
fn every_shape_glides_over_every_kind_of_joint() {
    let joints: [fn(f64) -> [String; 2]; 5] = [
        |y| [plate([-4.0, 0.0], y, ""), plate([0.0, 3.0], y, "")],
        |y| [block([-4.0, 0.0], y), plate([0.0, 3.0], y, "")],
        |y| [plate([-4.0, 0.3], y, ""), block([-0.3, 3.0], y)],
        |y| [plate([-4.0, 0.0], y, ""), plate([0.0, 3.0], y - 0.4, ", motion.velocity = [0, 0.4, 0]")],
        |y| {
            let disc = format!("type = 'cylinder', side = 'outside', point = [1.8, {y}, -1], radius = 1.8, length = 1");
            [plate([-4.0, 1.0], y, ""), disc]
        },
    ];
    assert_glide(&lanes(&["ball", "cube", "rod", "egg", "pair"], &joints), 2);
}

#[test]
fn a_ball_glides_over_still_solids_that_join_each_other_or_a_plane() {
    assert_glide(&lanes(&["ball"], &[|y| [block([-4.0, 0.0], y), block([0.0, 3.0], y)]]), 2);
    assert_glide(&lanes(&["ball"], &[|y| ["type = 'plane', normal = [0, 0, 1]".into(), block([0.0, 0.5], y)]]), 2);
}

#[test]
fn outlines_glide_over_joints() {
    let (mut walls, mut grains) = (Vec::new(), Vec::new());
    for shape in ["disc", "square", "oval"] {
        for is_solid in [false, true] {
            let y = 3.0 * grains.len() as f64;
            walls.push(format!("type = 'polyline', vertices = [[-4, {y}], [0, {y}]]"));
            walls.push(match is_solid {
                true => format!("type = 'box', side = 'outside', min = [0, {}], max = [3, {y}]", y - 1.0),
                false => format!("type = 'polyline', vertices = [[0, {y}], [3, {y}]]"),
            });
            grains.push(grain(shape, &[-2.4, y + 0.5], &[SPEED, 0.0]));
        }
    }
    assert_glide(&with(OUTLINES, &walls, &grains), 1);
}

#[test]
fn a_floor_and_a_pipe_one_period_long_have_no_edge() {
    let (mut walls, mut grains) = (Vec::new(), Vec::new());
    for shape in ["ball", "cube", "rod", "egg", "pair"] {
        for kind in 0..3 {
            let y = 6.0 * grains.len() as f64;
            // A cube touches the pipe with its lower edges, which are rounded.
            let round: f64 = 0.01 * (6.0 / std::f64::consts::PI).cbrt();
            let lift = if shape == "cube" {
                2.0 - round - ((2.0 - round).powi(2) - (0.5 - round).powi(2)).sqrt()
            } else {
                0.0
            };
            walls.push(match kind {
                0 => plate([-7.0, 0.0], y, ""),
                1 => plate([14.0, 21.0], y, ", motion.velocity = [-9, 0, 0]"),
                _ => format!(
                    "type = 'cylinder', point = [-7, {y}, {}], axis = [1, 0, 0], radius = 2, length = 7, open = 'both'",
                    2.0 - lift
                ),
            });
            grains.push(grain(shape, &[-2.4, y, 0.5], &[SPEED, 0.0, 0.0]));
        }
    }
    assert_glide(&with(&format!("periodic.x = [-7, 0]\n{SOLIDS}"), &walls, &grains), 2);
}

/// A joint where the walls fall away is an edge like any other, and there only once.
#[test]
fn a_cube_rests_on_a_roof_of_two_walls_with_two_contacts() {
    let slope = |x: f64| format!("type = 'mesh', vertices = [[0,-2,0], [0,2,0], [{x},0,-1]], faces = [[0,1,2]]");
    let text = with(SOLIDS, &[slope(-1.0), slope(1.0)], &[grain("cube", &[0.0, 0.0, 0.5], &[0.0; 3])]);
    for method in METHODS {
        let mut run = Run::new(&scene(&text, &[("solver.method", method)]));
        assert_near(run.to(0.3).value("w0.fz") + run.value("w1.fz"), -10.0, 0.005);
        assert_eq!(run.value("contacts"), 2.0, "{method}");
    }
}

#[test]
fn a_post_on_a_periodic_corner_is_hit_from_all_sides_and_feels_no_torque() {
    let post = "type = 'cylinder', side = 'outside', radius = 2, point = [0, 0, -1], length = 12".to_string();
    let sides = [[1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]].map(|[x, y]| DVec3::new(0.6 * x, 0.8 * y, 0.0));
    let throw = |(index, side): (usize, &DVec3)| {
        grain("ball", &(3.0 * *side + DVec3::Z * 2.0 * index as f64).to_array(), &(-*side).to_array())
    };
    let text = with(SOLIDS, &[post], &sides.iter().enumerate().map(throw).collect::<Vec<_>>());
    for method in METHODS {
        let changes =
            [("solver.method", method), ("periodic", "{ x = [0, 10], y = [0, 10] }"), ("gravity", "[0, 0, 0]")];
        let mut run = Run::new(&scene(&text, &[&changes[..], &[("materials.a.restitution", "0.5")]].concat()));
        for (grain, side) in run.finish().grains().iter().zip(sides) {
            assert!(vector(grain.velocity).distance(0.5 * side) < 0.005, "{method}: {grain:?}");
        }

        // A ball that leans on an image pushes through the axis of the post.
        let leaning = format!("[{}]", grain("ball", &[8.5, 8.0, 0.0], &[0.0; 3]));
        let mut run =
            Run::new(&scene(&text, &[&changes[..], &[("gravity", "[6, 8, 0]"), ("grains", &leaning)]].concat()));
        assert_near(run.to(0.3).value("w0.fx"), 6.0 * run.value("mass"), 0.005);
        assert!(run.value("w0.tz").abs() < 1e-3, "{method}: {}", run.value("w0.tz"));
    }
}

/// Each time that a contact lost its history, its spring would have to stretch anew, and the grain would creep.
#[test]
fn friction_holds_while_a_floor_carries_a_cube_through_many_periods() {
    let floor = plate([0.0, 6.0], 0.0, ", motion.velocity = [5, 0, 0]");
    let text = with(SOLIDS, &[floor], &[grain("cube", &[0.2, 0.0, 0.5], &[5.0, 0.0, 0.0])]);
    for method in METHODS {
        let changes = [
            ("solver.method", method),
            ("periodic.x", "[0, 6]"),
            ("gravity", "[0, 2, -10]"),
            ("materials.a.friction", "0.6"),
            ("stages.0.duration", "3"),
        ];
        let mut run = Run::new(&scene(&text, &changes));
        let [before, after]: [Grain; 2] = [0.5, 2.9].map(|time| run.to(time).grains().remove(0));
        assert!((after.position[1] - before.position[1]).abs() < 1e-5, "{method}: {before:?} {after:?}");
    }
}

#[test]
fn a_drum_that_is_far_longer_than_the_period_keeps_its_ends_outside() {
    let drum = "type = 'cylinder', point = [-3, 0, 2], axis = [1, 0, 0], radius = 2, length = 11, open = 'top'";
    let text = with(SOLIDS, &[drum.into()], &[grain("ball", &[1.0, 0.0, 0.5], &[SPEED, 0.0, 0.0])]);
    assert_glide(&format!("periodic.x = [0, 5]\n{text}"), 2);
}
