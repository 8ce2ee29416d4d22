//! Mesh walls against analytic ones, and walls that move.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use crate::support::{METHODS, Run, assert_near, scene, vector};

const BODY: &str = "gravity = [0, 0, -10]
    solver = { law = 'linear', time_step = 1e-3 }
    materials.a = { density = 1, normal_stiffness = 2e4, friction = 0.3, restitution = 0.5 }
    shapes.ball = { type = 'sphere', radius = 0.5 }
    shapes.cube = { type = 'box', size = [1, 1, 1], skin = 0.01 }
    grains = [{ name = 'it', shape = 'ball', material = 'a', position = [0, 0, 0.5] }]
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    stages = [{ duration = 0.6 }]";

/// A mesh wall from rows of points, of which each is joined to the next.
fn mesh_of(rows: &[Vec<DVec3>], rest: &str) -> String {
    let width = rows[0].len();
    let vertices: Vec<_> = rows.concat().iter().map(DVec3::to_array).collect();
    let corners = (0..vertices.len() - width).filter(|corner| corner % width + 1 < width);
    let faces: Vec<_> =
        corners.flat_map(|at| [[at, at + 1, at + width + 1], [at, at + width, at + width + 1]]).collect();
    format!("{{ type = 'mesh', material = 'a', vertices = {vertices:?}, faces = {faces:?} {rest} }}")
}

fn fine_floor() -> String {
    let row = |y: i32| (-8..=20).map(|x| DVec3::new(x.into(), y.into(), 0.0) / 8.0).collect();
    mesh_of(&(-8..=12).map(row).collect::<Vec<_>>(), "")
}

#[test]
fn a_fine_mesh_acts_like_a_plane() {
    let floor = fine_floor();
    // Corners and centres land on a vertex, on an edge and on a diagonal; the last two slide across many seams.
    let starts = [
        ("[0, 0, 0.6]", "[0, 0, -2]", 0.15),
        ("[0.0625, 0, 0.6]", "[0, 0, -2]", 0.15),
        ("[0.0625, 0.0625, 0.6]", "[0, 0, -2]", 0.15),
        ("[0, 0, 0.51]", "[2.5, 0, 0]", 0.5),
        ("[0.01, 0.02, 0.51]", "[2, 0.7, 0]", 0.5),
    ];
    for (method, shape) in METHODS.into_iter().flat_map(|method| [(method, "ball"), (method, "cube")]) {
        for (position, velocity, time) in starts {
            let changes = [
                ("solver.method", method),
                ("grains.0.shape", shape),
                ("grains.0.position", position),
                ("grains.0.velocity", velocity),
            ];
            let [plane, mesh] = [("seed", "1"), ("walls.floor", &*floor)]
                .map(|wall| Run::new(&scene(BODY, &[&changes[..], &[wall]].concat())).to(time).grains().remove(0));
            let case = format!("{method} {shape} {position}: {plane:?} {mesh:?}");
            let speed = vector(plane.velocity).length();
            assert!(speed > 0.1 && vector(plane.velocity).distance(vector(mesh.velocity)) < 0.005 * speed, "{case}");
            assert!(vector(plane.angular_velocity).distance(vector(mesh.angular_velocity)) < 0.01 * speed, "{case}");
            assert!(vector(plane.position).distance(vector(mesh.position)) < 0.002, "{case}");
        }
    }
}

#[test]
fn a_groove_holds_a_ball_with_two_contacts() {
    let row = |y: i32| (-6..=6).map(|x: i32| DVec3::new(x.into(), y.into(), x.abs().into()) / 4.0).collect();
    let groove = mesh_of(&(-4..=4).map(row).collect::<Vec<_>>(), "");
    for method in METHODS {
        let changes = [
            ("solver.method", method),
            ("walls.floor", &groove),
            ("grains.0.position", "[0, 0, 0.71]"),
            ("materials.a.friction", "0"),
        ];
        let mut run = Run::new(&scene(BODY, &changes));
        let contacts = run.finish().simulation.contacts().unwrap();
        assert_eq!(contacts.len(), 2, "{contacts:?}");
        for contact in contacts {
            assert_near(vector(contact.force).length(), 10.0 * run.value("mass") / 2f64.sqrt(), 0.005);
        }
    }
}

#[test]
fn a_cube_rests_on_a_ridge_a_spike_and_a_solid_box() {
    let ridge = "{ type = 'mesh', material = 'a', vertices = [[0,-2,0], [0,2,0], [1,0,-1], [-1,0,-1]], faces = [[0,1,2], [0,1,3]] }";
    let spike = "{ type = 'mesh', material = 'a', vertices = [[0,0,0], [1,0,-2], [-1,1,-2], [-1,-1,-2]], faces = [[0,1,2], [0,2,3], [0,3,1]] }";
    let solid = "{ type = 'box', material = 'a', min = [-0.2, -3, -1], max = [0.2, 3, 0], side = 'outside' }";
    for method in METHODS {
        for (wall, contacts) in [(ridge, 2.0), (spike, 1.0), (solid, 4.0)] {
            let changes = [
                ("solver.method", method),
                ("walls.floor", wall),
                ("grains.0.shape", "cube"),
                ("grains.0.position", "[0, 0, 0.52]"),
            ];
            let mut run = Run::new(&scene(BODY, &changes));
            assert_near(run.to(0.4).value("floor.fz"), -10.0, 0.005);
            assert_near(run.value("it.z"), 0.51, 0.002);
            assert_eq!(run.value("contacts"), contacts, "{method} {wall}");
        }
    }
}

#[test]
fn nothing_leaks_from_a_turning_drum_with_slivers() {
    let outline = [(0.0, 0.0), (3.0, 0.0), (3.0, 1.0), (3.0, 1.00003), (3.0, 2.5), (2.99997, 2.5), (0.0, 2.5)];
    let ring = |(radius, y): (f64, f64)| {
        let point = |side: i32| glam::DVec2::from_angle(TAU * f64::from(side % 7) / 7.0) * radius;
        (0..=7).map(point).map(|at| DVec3::new(at.x, y, at.y)).collect()
    };
    let drum = mesh_of(&outline.map(ring), ", side = 'inside', motion.angular_velocity = [0, 1.5, 0]");
    let group = |shape, count| {
        format!(
            "{{ shape = '{shape}', material = 'a', count = {count}, scale = [0.4, 0.6], region = {{ type = 'box', min = [-3, 0, -3], max = [3, 2.5, 3] }} }}"
        )
    };
    let (balls, mixed) =
        (format!("[{}]", group("ball", 150)), format!("[{}, {}]", group("ball", 10), group("cube", 10)));
    for (method, grains, step) in
        [("projected", &balls, "0.02"), ("explicit", &balls, "2e-4"), ("projected", &mixed, "0.02")]
    {
        let changes = [
            ("solver.method", method),
            ("solver.time_step", step),
            ("walls.floor", &drum),
            ("grains", grains),
            ("materials.a.normal_stiffness", "5e3"),
            ("stages.0.duration", "2"),
        ];
        for grain in Run::new(&scene(BODY, &changes)).finish().grains() {
            let [x, y, z] = grain.position;
            // Back in the drum's own axes, the grain must be behind each of the seven sides.
            let angle = z.atan2(x) + 1.5 * 2.0;
            let from_side = (angle.rem_euclid(TAU / 7.0) - PI / 7.0).cos() * x.hypot(z);
            assert!(from_side < 3.0 * (PI / 7.0).cos() - 0.18 && (0.18..2.32).contains(&y), "{method}: {grain:?}");
        }
    }
}

#[test]
fn a_belt_and_a_sliding_floor_drag_a_ball_to_two_sevenths_of_their_speed() {
    let floor = fine_floor();
    for method in METHODS {
        for (wall, belt) in [
            (("seed", "1"), "true"),
            (("seed", "1"), "false"),
            (("walls.floor", &*floor), "true"),
            (("walls.floor", &*floor), "false"),
        ] {
            let changes = [
                ("solver.method", method),
                wall,
                ("walls.floor.motion.velocity", "[-1.4, 0, 0]"),
                ("walls.floor.motion.belt", belt),
            ];
            assert_near(Run::new(&scene(BODY, &changes)).finish().value("it.vx"), -0.4, 0.005);
        }
    }
}

#[test]
fn an_oscillating_floor_carries_a_cube_and_stops_where_a_stage_leaves_it() {
    let stages = "[{ duration = 1.25 }, { duration = 0.3, walls.floor.motion = {} }]";
    for method in METHODS {
        let changes = [
            ("solver.method", method),
            (
                "grains.0",
                "{ name = 'it', shape = 'cube', material = 'a', position = [0, 0, 0.51], velocity = [0, 0, 0.628] }",
            ),
            ("walls.floor.motion", "{ amplitude = [0, 0, 0.1], frequency = 1 }"),
            ("stages", stages),
        ];
        let mut run = Run::new(&scene(BODY, &changes));
        assert_near(run.to(0.75).value("it.z"), 0.41, 0.002);
        assert_near(run.value("floor.fz"), -10.0 - 0.1 * TAU * TAU, 0.005);
        assert_near(run.finish().value("it.z"), 0.61, 0.002);
    }
}

#[test]
fn a_turntable_feels_the_torque_that_spins_a_cube_up() {
    for method in METHODS {
        let changes = [
            ("solver.method", method),
            ("grains.0", "{ name = 'it', shape = 'cube', material = 'a', position = [2, 1, 0.51] }"),
            ("walls.floor.motion", "{ angular_velocity = [0, 0, 4], pivot = [2, 1, 0] }"),
        ];
        let mut run = Run::new(&scene(BODY, &changes));
        assert_near(run.to(0.25).value("floor.tz"), -0.3 * 10.0 / 2f64.sqrt(), 0.01);
        assert_near(run.finish().value("it.wz"), 4.0, 0.005);
    }
}

#[test]
fn a_program_moves_a_wall_between_steps() {
    let lift = "gravity = [0, 0, -10]
        materials.a = { density = 1, young = 1e6, restitution = 0.01 }
        shapes.it = { type = 'sphere', radius = 0.5 }
        walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a', motion.steered = true }
        grains = [{ shape = 'it', material = 'a', position = [0, 0, 0.5] }]
        stages = [{ duration = 2.5 }, { duration = 0.5 }]";
    let mut fixed = Run::new(&scene(lift, &[("walls.floor.motion", "{}")])).simulation;
    assert!(fixed.move_wall("floor", [0.0; 3], [0.0; 3]).unwrap_err().to_string().contains("steered"));
    for method in crate::support::METHODS {
        let mut run = Run::new(&scene(lift, &[("solver.method", method)]));
        let mut height = 0.5;
        for (speed, until) in [(0.0, 0.5), (0.2, 1.5), (-0.1, 3.0)] {
            let start = run.simulation.time();
            run.simulation.move_wall("floor", [0.0, 0.0, speed], [0.0; 3]).unwrap();
            height += speed * (run.to(until).simulation.time() - start);
            assert_near(run.grains()[0].position[2], height, 0.005);
        }
        assert!(run.simulation.is_finished());
        assert!(run.simulation.move_wall("flor", [0.0; 3], [0.0; 3]).unwrap_err().to_string().contains("`floor`"));
    }
}
