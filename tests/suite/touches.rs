//! One touch is one contact, however many pairs of features find it, and no contact comes from nowhere.

use glam::DVec3;

use crate::support::{METHODS, Run, assert_near, scene, vector};

const SOLIDS: &str = "materials.a = { density = 1, young = 1e4, restitution = 0.1 }
    shapes.ball = { type = 'sphere', radius = 0.5 }
    shapes.rod = { type = 'capsule', radius = 0.5, length = 1 }
    shapes.cube = { type = 'box', size = [1, 1, 1], radius = 0.05 }
    stages = [{ duration = 3 }]
";

/// The lower grain of each pair is fixed. The upper one is named after the pair's place, and is `apart` from it.
fn pairs(head: &str, pairs: &[(&str, DVec3, &str)], dimensions: usize) -> String {
    let pair = |(index, (shape, apart, rest)): (usize, &(&str, DVec3, &str))| {
        let [lower, upper] = [DVec3::ZERO, *apart].map(|it| (it + DVec3::X * 6.0 * index as f64).to_array());
        let (lower, upper) = (&lower[..dimensions], &upper[..dimensions]);
        format!(
            "{{ shape = '{shape}', material = 'a', position = {lower:?}, fixed = true }},
            {{ shape = '{shape}', material = 'a', position = {upper:?}, name = 'g{index}' {rest} }}"
        )
    };
    format!("{head}grains = [{}]\n", pairs.iter().enumerate().map(pair).collect::<Vec<_>>().join(",\n"))
}

/// The number of contacts in each pair, at the start.
fn counts(text: &str, method: &str) -> Vec<usize> {
    let mut run = Run::new(&scene(text, &[("solver.method", method)]));
    let contacts = run.simulation.contacts().unwrap();
    (0..run.grains().len() / 2).map(|pair| contacts.iter().filter(|it| it.grain == 2 * pair).count()).collect()
}

#[test]
fn corners_that_meet_are_one_contact_also_when_they_just_miss() {
    let shifts = [[0.0, 0.0], [1e-6, -1e-6], [0.003, 0.0], [0.004, -0.006], [0.015, 0.01], [0.2, 0.0], [0.2, 0.3]];
    let mut cases: Vec<_> = shifts.iter().map(|[x, y]| (("cube", DVec3::new(*x, *y, 1.096), ""), 4)).collect();
    cases.extend([
        // Edge along edge, and corner on corner.
        (("cube", DVec3::new(1.068, 0.0, 1.068), ""), 2),
        (("cube", DVec3::splat(1.056), ""), 1),
        // Cap on cap, in line and askew; a cap on a side, just short of its end; side by side.
        (("rod", DVec3::new(0.0, 0.0, 1.98), ""), 1),
        (("rod", DVec3::new(0.5, 0.3, 1.79), ""), 1),
        (("rod", DVec3::new(1.48, 0.0, 0.4), ", orientation = [0.70710678, 0, 0.70710678, 0]"), 1),
        (("rod", DVec3::new(0.98, 0.0, 0.0), ""), 2),
        (("rod", DVec3::new(0.98, 0.0, 0.1), ""), 2),
        // Crossed, close to an end of each.
        (("rod", DVec3::new(0.98, 0.45, 0.45), ", orientation = [0.70710678, 0.70710678, 0, 0]"), 1),
    ]);
    let (solids, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    let outlines = "dimensions = 2
        materials.a = { density = 1, normal_stiffness = 1e4 }
        shapes.rod = { type = 'capsule', radius = 0.5, length = 1 }
        shapes.square = { type = 'box', size = [1, 1], radius = 0.05 }
        stages = [{ duration = 1 }]\n";
    let flat = [("rod", 1.98, 0.0), ("rod", 0.0, 0.98), ("square", 0.0, 1.096), ("square", 0.015, 1.096)];
    let flat = flat.map(|(shape, x, y)| (shape, DVec3::new(x, y, 0.0), ""));
    for method in METHODS {
        assert_eq!(counts(&pairs(SOLIDS, &solids, 3), method), expected, "{method}");
        assert_eq!(counts(&pairs(outlines, &flat, 2), method), [1, 2, 2, 2], "{method}");
    }
}

#[test]
fn caps_and_corners_are_as_stiff_as_hertz_says() {
    let cases = [("rod", DVec3::Z * 2.0, ""), ("cube", DVec3::Z * 1.1, "")];
    let spike = "walls.spike = { type = 'mesh', material = 'a', vertices = [[-6,0,0], [-5,0,-2], [-7,1,-2], [-7,-1,-2]], faces = [[0,1,2], [0,2,3], [0,3,1]] }";
    let text = pairs(SOLIDS, &cases, 3)
        .replace("grains = [", "grains = [{ shape = 'rod', material = 'a', position = [-6, 0, 1], name = 'g2' },")
        + spike;
    let loads: Vec<_> = (0..3).map(|it| format!("{{ grains = 'g{it}', force = [0, 0, -1] }}")).collect();
    let loads = format!("[{}]", loads.join(", "));
    // On a wall, and on a face, the radius is that of the grain's own layer.
    let overlap = |force: f64, radius: f64| (0.75 * force / (1e4 / 2.0) / radius.sqrt()).powf(2.0 / 3.0);
    for method in METHODS {
        let changes = [("solver.method", method), ("loads", &loads), ("materials.a.poisson", "0")];
        let mut run = Run::new(&scene(&text, &changes));
        assert_near(2.0 - run.finish().value("g0.z"), overlap(1.0, 0.25), 0.01);
        assert_near(1.1 - run.value("g1.z"), overlap(0.25, 0.05), 0.01);
        assert_near(1.0 - run.value("g2.z"), overlap(1.0, 0.5), 0.01);
    }
}

#[test]
fn caps_part_under_the_pull_off_force_of_two_spheres() {
    let text = pairs(SOLIDS, &[("rod", DVec3::Z * 1.999, ""); 2], 3);
    let pull_off = 3.0 * std::f64::consts::PI * 0.25;
    let load = |index, share: f64| format!("{{ grains = 'g{index}', force = [0, 0, {}], ramp = 2 }}", share * pull_off);
    let loads = format!("[{}, {}]", load(0, 0.93), load(1, 1.07));
    let changes = [
        ("solver.method", "explicit"),
        ("materials.a.surface_energy", "1"),
        ("materials.a.restitution", "0.7"),
        ("loads", &loads),
    ];
    let mut run = Run::new(&scene(&text, &changes));
    let heights = ["g0.z", "g1.z"].map(|column| run.finish().value(column));
    assert!(heights[0] < 2.01 && heights[1] > 2.5, "{heights:?}");
}

#[test]
fn a_cube_squarely_on_another_has_the_cohesion_of_four_corners() {
    let text = "gravity = [0, 0, -10]
        materials.a = { density = 1000, young = 1e8, restitution = 0.1, shear_cohesion = 0.1 }
        shapes.cube = { type = 'box', size = [0.1, 0.1, 0.1] }
        loads = [{ grains = 'g0', force = [0.6, 0, 0], offset = [0, 0, -0.05], start = 0.05 }]
        stages = [{ duration = 0.25 }]\n";
    for method in METHODS {
        let mut run = Run::new(&scene(&pairs(text, &[("cube", DVec3::Z * 0.1, "")], 3), &[("solver.method", method)]));
        assert_near(run.finish().value("g0.vx"), (0.6 - 4.0 * 0.1) * 0.2, 0.05);
    }
}

/// An edge that starts a step with no point nearest to a rim can end it pressed into that rim.
#[test]
fn chips_that_tumble_over_a_rim_touch_it_only_with_their_surfaces() {
    let text = "gravity = [0, 0, -10]
        materials.a = { density = 1, friction = 0.3, restitution = 0.3 }
        shapes.chip = { type = 'box', size = [1.2, 1, 0.7] }
        walls.cone = { type = 'cone', radius = 2.5, top_radius = 4, length = 2, open = 'both', material = 'a' }
        grains = [{ shape = 'chip', material = 'a', count = 40, velocity = [0, 0, -3], angular_velocity = [3, 5, 1], region = { type = 'cylinder', point = [0, 0, 2], radius = 5, length = 3 } }]
        stages = [{ duration = 1.5 }]";
    let mut run = Run::new(&scene(text, &[]));
    let mut seen = 0;
    while !run.simulation.is_finished() {
        let next = run.simulation.time() + 1e-6;
        let grains = run.to(next).grains();
        for contact in run.simulation.contacts().unwrap() {
            let grain = &grains[contact.grain];
            assert!(vector(contact.point).distance(vector(grain.position)) < 1.5 * grain.radius, "{contact:?}");
            seen += 1;
        }
    }
    assert!(seen > 100, "{seen}");
}
