//! Ellipsoids, and the cones and cylinders that every shape can meet.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec3;
use scree::{Scene, Setup};

use crate::bad_input::message;
use crate::support::{GPU, METHODS, Run, assert_near, changed, folder_with, rotation, scene, vector};

const OVALS: &str = "gravity = [0, 0, -10]
    materials.a = { density = 1, young = 1e6, friction = 0.5, restitution = 0.1 }
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    stages = [{ duration = 1 }]
    [shapes]
    egg = { type = 'ellipsoid', semi_axes = [1, 0.7, 0.4] }
    needle = { type = 'ellipsoid', semi_axes = [1, 0.2, 0.2] }
    any = { type = 'ellipsoid', semi_axes = [[0.3, 0.6], [0.3, 0.6], [0.2, 0.4]] }
    ball = { type = 'sphere', radius = 0.4 }
    cube = { type = 'box', size = [0.8, 0.8, 0.8], radius = 0.02 }
    rod = { type = 'capsule', radius = 0.1, length = 3 }
    peanut = { type = 'clump', spheres = [[0, 0, 0, 0.3], [0.4, 0, 0, 0.25]] }";

fn one(shape: &str, rest: &str) -> String {
    format!("[{{ shape = '{shape}', material = 'a', {rest} }}]")
}

fn speed(run: &mut Run) -> f64 {
    (2.0 * run.value("kinetic_energy") / run.value("mass")).sqrt()
}

#[test]
fn three_equal_axes_behave_as_the_sphere_does() {
    let grains =
        "[{ shape = 'it', material = 'a', position = [0, 0, 0.6], velocity = [2, 0, 0], orientation = [3, 1, 2, 1] },
        { shape = 'it', material = 'a', position = [1.6, 0.3, 0.55] }]";
    for (method, step) in [("projected", "2e-3"), ("explicit", "1e-4")] {
        let [oval, ball] = ["{ type = 'ellipsoid', semi_axes = [0.5, 0.5, 0.5] }", "{ type = 'sphere', radius = 0.5 }"]
            .map(|shape| {
                let changes = [
                    ("solver.method", method),
                    ("solver.time_step", step),
                    ("solver.tolerance", "1e-4"),
                    ("shapes.it", shape),
                    ("grains", grains),
                ];
                Run::new(&scene(OVALS, &changes)).finish().grains()
            });
        assert!(ball[1].velocity[0] > 0.2, "they did not meet");
        for (a, b) in oval.iter().zip(&ball) {
            assert!(vector(a.position).distance(vector(b.position)) < 2e-3, "{method}: {a:?} {b:?}");
            assert!(vector(a.angular_velocity).distance(vector(b.angular_velocity)) < 1e-2, "{method}: {a:?} {b:?}");
        }
    }
}

#[test]
fn a_flat_one_comes_to_rest_on_its_shortest_axis_on_a_plane_a_mesh_and_a_cap() {
    let mesh = "{ type = 'mesh', material = 'a', faces = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]], \
        vertices = [[-9, -9, 0], [9, -9, 0], [9, 9, 0], [-9, 9, 0], [0, 0, 0]] }";
    let floors = [
        "{ type = 'plane', normal = [0, 0, 1], material = 'a' }",
        mesh,
        "{ type = 'cone', radius = 5, top_radius = 6, length = 4, material = 'a' }",
    ];
    for (method, floor) in METHODS.into_iter().flat_map(|method| floors.map(|floor| (method, floor))) {
        let grain = one("egg", "position = [0, 0, 1.1], orientation = [1, 0.3, 0.5, 0]");
        let changes = [
            ("solver.method", method),
            ("materials.a.rolling_friction", "0.1"),
            ("materials.a.twisting_friction", "0.1"),
            ("materials.a.young", "1e5"),
            ("walls.floor", floor),
            ("grains", &grain),
            ("stages.0.duration", "7"),
        ];
        let mut run = Run::new(&scene(OVALS, &changes));
        let grain = &run.finish().grains()[0];
        assert!((rotation(grain) * DVec3::Z).z.abs() > 0.999 && speed(&mut run) < 1e-2, "{method} {floor}: {grain:?}");
        assert_near(grain.position[2], 0.4, 0.01);
    }
}

#[test]
fn spin_on_a_frictionless_plane_is_kept() {
    for (method, step) in [("projected", "1e-3"), ("explicit", "1e-3")] {
        let grain = one("egg", "position = [0, 0, 0.4], angular_velocity = [0, 0, 2]");
        let changes = [
            ("solver.method", method),
            ("solver.time_step", step),
            ("materials.a.friction", "0"),
            ("materials.a.young", "1e4"),
            ("grains", &grain),
        ];
        let mut run = Run::new(&scene(OVALS, &changes));
        assert!(vector(run.finish().grains()[0].angular_velocity).distance(2.0 * DVec3::Z) < 2e-4, "{method}");
        assert!(run.simulation.statistics().steps >= 1000);
    }
}

#[test]
fn a_hundred_tumbles_about_the_middle_axis_keep_momentum_and_energy() {
    for method in METHODS {
        let grain = one("egg", "position = [0, 0, 0], angular_velocity = [0.05, 6.2832, 0.05]");
        let changes = [
            ("solver.method", method),
            ("solver.time_step", "0.02"),
            ("gravity", "[0, 0, 0]"),
            ("walls", "{}"),
            ("grains", &grain),
            ("stages.0.duration", "100"),
        ];
        let mut run = Run::new(&scene(OVALS, &changes));
        let inertia = DVec3::new(0.49 + 0.16, 1.0 + 0.16, 1.0 + 0.49);
        let state = |run: &mut Run| {
            let grain = &run.grains()[0];
            let own_spin = rotation(grain).inverse() * vector(grain.angular_velocity);
            (rotation(grain) * (inertia * own_spin), own_spin.dot(inertia * own_spin), own_spin.y)
        };
        let (momentum, energy, _) = state(&mut run);
        let later: Vec<_> = (1..=100).map(|time| state(run.to(time.into()))).collect();
        assert!(later.iter().any(|it| it.2 < -6.0), "it never flipped");
        for (now, energy_now, _) in later {
            assert!(now.distance(momentum) < 0.005 * momentum.length(), "{method}");
            assert_near(energy_now, energy, 0.005);
        }
    }
}

/// Hertz's force for these principal relative curvatures, from the elliptic integrals (Johnson 1985, section 4.2).
fn hertz_force(modulus: f64, curvatures: [f64; 2], overlap: f64) -> f64 {
    let integrals = |ratio: f64| {
        let roots = (0..2000).map(|step| {
            (1.0 - (1.0 - ratio * ratio) * ((f64::from(step) + 0.5) * FRAC_PI_2 / 2e3).sin().powi(2)).sqrt()
        });
        roots.fold((0.0, 0.0), |sum, root| (sum.0 + FRAC_PI_2 / 2e3 / root, sum.1 + FRAC_PI_2 / 2e3 * root))
    };
    let (mut low, mut high) = (0.01, 0.999_999);
    for _ in 0..40 {
        let ratio = f64::midpoint(low, high);
        let (k, e) = integrals(ratio);
        *(if (e / (ratio * ratio) - k) / (k - e) > curvatures[1] / curvatures[0] { &mut low } else { &mut high }) =
            ratio;
    }
    let (k, e) = integrals(low);
    2.0 * PI / 3.0
        * modulus
        * overlap.powf(1.5)
        * (2.0 * e / (k.powi(3) * low * low * (curvatures[0] + curvatures[1]))).sqrt()
}

#[test]
fn the_force_follows_hertz_for_the_curvatures_at_the_contact() {
    let cases = [
        ("{ shape = 'egg', material = 'a', position = [0, 0, 0.399] }", [0.4, 0.4 / 0.49]),
        ("{ shape = 'needle', material = 'a', position = [0, 0, 0.199] }", [0.2, 5.0]),
        (
            "{ shape = 'needle', material = 'a', position = [0, 0, 3] }, { shape = 'egg', material = 'a', position = [0, 0, 3.599] }",
            [0.6, 5.0 + 0.4 / 0.49],
        ),
        (
            "{ shape = 'ball', material = 'a', position = [0, 0, 3] }, { shape = 'egg', material = 'a', position = [0, 0, 3.799] }",
            [2.9, 2.5 + 0.4 / 0.49],
        ),
    ];
    for (grains, curvatures) in cases {
        let mut run = Run::new(&scene(OVALS, &[("solver.method", "explicit"), ("grains", &format!("[{grains}]"))]));
        let contacts = run.simulation.contacts().unwrap();
        assert_eq!(contacts.len(), 1, "{grains}");
        assert_near(contacts[0].force[2].abs(), hertz_force(1e6 / 1.82, curvatures, 1e-3), 0.002);
    }
}

#[test]
fn faces_edges_and_corners_give_one_contact_with_the_gap_and_normal_that_it_was_built_with() {
    let (semi_axes, turn) = (DVec3::new(1.0, 0.7, 0.4), glam::DQuat::from_xyzw(0.1, 0.5, 0.7, 0.5));
    let solids = [
        ("walls.it", "{ type = 'box', min = [-2, -2, 3], max = [0, 0, 5], side = 'outside', material = 'a' }", 0.0),
        ("grains.1", "{ shape = 'cube', material = 'a', position = [-0.4, -0.4, 4.6] }", 0.02),
    ];
    let places = [
        ([-0.3, -0.3, 5.0], [0.0, 0.0, 1.0]),
        ([0.0, -0.3, 5.0], [0.6, 0.0, 0.8]),
        ([0.0, 0.0, 5.0], [0.6, 0.48, 0.64]),
    ];
    for ((key, solid, radius), (point, normal)) in solids.into_iter().flat_map(|it| places.map(|place| (it, place))) {
        let normal = vector(normal);
        let support = turn * (semi_axes * (semi_axes * (turn.inverse() * normal)).normalize());
        let centre = vector(point) + (radius - 0.01) * normal + support;
        let egg = format!("shape = 'egg', material = 'a', position = {centre}, orientation = [0.5, 0.1, 0.5, 0.7]");
        let grains = format!("[{{ {egg} }}, {{ shape = 'ball', material = 'a', position = [9, 9, 9] }}]");
        let contacts = Run::new(&scene(OVALS, &[("grains", &grains), (key, solid)])).simulation.contacts().unwrap();
        assert_eq!(contacts.len(), 1, "{key}: {contacts:?}");
        assert!(
            vector(contacts[0].normal).distance(normal) < 1e-4 && (contacts[0].gap + 0.01).abs() < 1e-5,
            "{contacts:?}"
        );
    }
}

#[test]
fn a_long_ellipsoid_rests_on_both_tips_in_a_narrow_tube() {
    for method in METHODS {
        let tube = "{ type = 'cylinder', axis = [0, 1, 0], radius = 2, material = 'a' }";
        let grain = one("needle", "position = [0, 0, -1.5]");
        let mut run = Run::new(&scene(OVALS, &[("solver.method", method), ("walls.floor", tube), ("grains", &grain)]));
        // An ellipse within a circle touches it where the distance between the centres is this.
        assert_near(run.finish().grains()[0].position[2], -((1.0 - 0.04) * (4.0 - 1.0f64)).sqrt(), 1e-3);
        assert_eq!(run.simulation.contacts().unwrap().len(), 2, "{method}");
    }
}

#[test]
fn each_shape_rests_on_the_rim_of_an_open_cylinder_and_a_ball_in_a_cone() {
    let pipe = "{ type = 'cylinder', radius = 0.3, length = 1, open = 'both', material = 'a' }";
    let cone = "{ type = 'cone', radius = 0.1, top_radius = 2.1, length = 2, open = 'both', material = 'a' }";
    let cases = [
        (pipe, one("rod", "position = [0, 0, 1.15], orientation = [1, 0, 1, 0]"), 1.1),
        (pipe, one("cube", "position = [0.02, 0, 1.45]"), 1.42),
        (pipe, one("ball", "position = [0, 0, 1.3]"), 1.0 + 0.07f64.sqrt()),
        (cone, one("ball", "position = [0, 0, 0.5]"), 0.4 * 2f64.sqrt() - 0.1),
    ];
    for (method, (wall, grain, height)) in METHODS.into_iter().flat_map(|it| cases.iter().map(move |case| (it, case))) {
        let mut run = Run::new(&scene(OVALS, &[("solver.method", method), ("walls.floor", wall), ("grains", grain)]));
        let (found, weight) = (run.finish().grains()[0].position[2], 10.0 * run.value("mass"));
        assert!((found - height).abs() < 2e-3 && speed(&mut run) < 0.01, "{method} {grain}: {found}");
        assert_near(-run.value("floor.fz"), weight, 0.01);
    }
}

#[test]
fn a_ball_rolls_off_a_rim_where_the_closed_form_says() {
    for (method, step) in [("projected", "5e-4"), ("explicit", "1e-4")] {
        let post = "{ type = 'cone', radius = 1, top_radius = 2, length = 3, side = 'outside', material = 'a' }";
        let grain = one("ball", "position = [1.206, 1.608, 3.39988]");
        let changes = [
            ("solver.method", method),
            ("solver.time_step", step),
            ("materials.a.friction", "1000"),
            ("materials.a.young", "1e8"),
            ("walls.floor", post),
            ("grains", &grain),
            ("stages.0.duration", "3"),
        ];
        let mut run = Run::new(&scene(OVALS, &changes));
        let left = (250..1500).map(|step| f64::from(step) / 500.0).find(|time| run.to(*time).value("contacts") == 0.0);
        assert_near((run.to(left.unwrap()).grains()[0].position[2] - 3.0) / 0.4, 10.0 / 17.0, 0.04);
    }
}

#[test]
fn mixed_shapes_settle_in_a_cone_alike_whatever_the_output() {
    let region = "region = { type = 'cylinder', point = [0, 0, 0.5], radius = 1.6, length = 5 }";
    let groups = ["any", "ball", "cube", "peanut"]
        .map(|it| format!("{{ shape = '{it}', material = 'a', count = 6, {region} }}"));
    let cone = "{ type = 'cone', radius = 0.8, top_radius = 3, length = 6, open = 'top', material = 'a' }";
    for method in METHODS {
        let grains = format!("[{}]", groups.join(", "));
        let changes = [
            ("solver.method", method),
            ("materials.a.young", "2e5"),
            ("materials.a.rolling_friction", "0.2"),
            ("walls.floor", cone),
            ("grains", &grains),
            ("stages.0.duration", "4"),
        ];
        let [mut quiet, mut read] = [(); 2].map(|()| Run::new(&scene(OVALS, &changes)));
        (1..10).for_each(|step| assert!(read.to(0.1 * f64::from(step)).value("max_overlap") < 0.05));
        assert_eq!(quiet.to(1.0).grains(), read.to(1.0).grains(), "{method}");
        assert_near(-quiet.finish().value("floor.fz"), 10.0 * quiet.value("mass"), 0.03);
        assert!(quiet.grains().iter().all(|it| it.position[2] > 0.15), "{method}");
    }
}

#[test]
fn shear_cohesion_adds_to_friction() {
    // On a slope of 45°, friction holds half of the pull, which is 7.07 per unit of mass.
    let weight = 0.84f64.powi(3) * 10.0;
    for (method, share) in METHODS.into_iter().flat_map(|method| [(method, 0.2), (method, 0.6)]) {
        let cohesion = (share * weight / 2f64.sqrt() / 4.0).to_string();
        let changes = [
            ("solver.method", method),
            ("solver.law", "linear"),
            ("materials.a.normal_stiffness", "1e5"),
            ("materials.a.shear_cohesion", &cohesion),
            ("gravity", "[7.0711, 0, -7.0711]"),
            ("shapes.slab", "{ type = 'box', size = [1.68, 1.68, 0.21] }"),
            ("grains", &one("slab", "position = [0, 0, 0.105]")),
        ];
        let found = Run::new(&scene(OVALS, &changes)).finish().grains()[0].velocity[0];
        assert!((found - 7.0711 * (0.5 - share).max(0.0)).abs() < 0.02, "{method} {share}: {found}");
    }
}

#[test]
fn drawn_semi_axes_fill_their_ranges_and_read_back() {
    let grains = one("any", "count = 300, region = { type = 'box', min = [0, 0, 0], max = [7, 7, 7] }");
    let (folder, drawn) = (folder_with(&[]), scene(OVALS, &[("grains", &grains), ("stages.0.duration", "0.001")]));
    let mut options = scree::RunOptions::default();
    options.folder = Some(folder.path().into());
    scree::run(&Setup::new(&drawn).unwrap(), &GPU, &options, |_| {}).unwrap();
    let first = Run::new(&drawn).grains();
    let table = one("any", &format!("file = '{}'", folder.path().join("final.csv").display()));
    for (a, b) in first.iter().zip(Run::new(&scene(OVALS, &[("grains", &table)])).grains()) {
        assert!(vector(a.semi_axes.unwrap()).distance(vector(b.semi_axes.unwrap())) < 1e-12);
        assert_near(b.mass, 4.0 / 3.0 * PI * vector(a.semi_axes.unwrap()).element_product(), 1e-12);
    }
    let axes = || first.iter().map(|grain| vector(grain.semi_axes.unwrap()));
    assert!(axes().fold(DVec3::MAX, DVec3::min).distance(DVec3::new(0.3, 0.3, 0.2)) < 0.01);
    assert!(axes().fold(DVec3::MIN, DVec3::max).distance(DVec3::new(0.6, 0.6, 0.4)) < 0.01);
}

#[test]
fn slender_ellipsoids_and_ones_that_cut_are_refused() {
    let with =
        |key, value: &str| message(Ok(scene(OVALS, &[("grains", &one("egg", "position = [0, 0, 1]")), (key, value)])));
    assert!(with("shapes.egg.semi_axes", "[[0.5, 1], 0.5, 0.09]").contains("11.11 times its shortest"));
    assert!(with("shapes.egg.semi_axes", "[1, 0.5]").contains("give three"));
    assert!(with("grains.0.position.2", "0.1").contains("behind the wall"));
    let pair = "[{ shape = 'egg', material = 'a', position = [0, 0, 1] }, { shape = 'egg', material = 'a', position = [0.5, 0, 1.2] }]";
    assert!(with("grains", pair).contains("cut into each other"));
    let slender = changed(
        Scene::from_toml(OVALS).unwrap(),
        &[("grains", &one("egg", "position = [0, 0, 1]")), ("shapes.egg.semi_axes", "[1, 0.5, 0.1]")],
    );
    assert!(Setup::new(&slender).is_ok());
}
