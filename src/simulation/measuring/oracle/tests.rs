//! Seeded scenes with every measure and kind of region, under both solvers.

use proptest::prelude::*;

use super::{Moment, profiles, series};
use crate::gpu::tests::{GPU, seeded};
use crate::simulation::{ProfileCell, Scope};
use crate::{Scene, Setup, Simulation};

/// The GPU rounds each term to f32. This is a share of the largest component of a vector or a tensor.
const TOLERANCE: f64 = 2e-5;

const COMMON: &str = "
    materials.a = { density = 2, young = 3e4, friction = 0.5, rolling_friction = 0.1, restitution = 0.2 }
    materials.b = { density = 5, young = 6e4, friction = 0.3, restitution = 0.2 }
    stages = [{ duration = 1 }]
    measures.all = { type = 'count' }
    measures.whole = { type = 'sample' }
    measures.mixed = { type = 'mixing', material = 'a', cell_size = 1.7 }
    measures.twice = { type = 'formula', formula = '2 * kinetic_energy + all' }
";

/// `SHAPE` is that of the second group. The ramp makes a heap, and x may be periodic.
const SPATIAL: &str = "
    gravity = [0.5, 0, -9]
    shapes.round = { type = 'sphere', radius = 0.5 }
    shapes.other = SHAPE
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    walls.block = { type = 'box', min = [0, 5, -1], max = [3, 7, 2], side = 'outside', material = 'b' }
    loads = [{ grains = 'second', force = [1, -2, 0.5], ramp = 0.5 }]
    profiles.grid = { min = [0.3, -1, 0], max = [7.7, 6, 4], cells = [3, 2, 4] }
    measures.top = { type = 'height', point = [1, 2, 0.5], axis = [0.1, 0.2, 1] }
    measures.front = { type = 'runout', point = [4, 3, 0], axis = [0, 0, 1] }
    measures.flank = { type = 'slope', point = [4, 3, 0], axis = [0, 0, 1] }
    [[grains]]
    shape = 'round'
    material = 'b'
    name = 'post'
    fixed = true
    scale = 2
    position = [4, 3, 0.4]
    [[grains]]
    shape = 'round'
    material = 'a'
    name = 'first'
    count = COUNT
    scale = [0.5, 0.9]
    velocity = [1, 0.3, -2]
    region = { type = 'cone', point = [4, 3, 0], radius = 3.9, top_radius = 1, length = 8 }
    [[grains]]
    shape = 'other'
    material = 'b'
    name = 'second'
    count = 25
    scale = [0.8, 1]
    angular_velocity = [1, 2, 3]
    region = { type = 'box', min = [0, 0, 0], max = [8, 8, 3] }
";
const SPATIAL_REGIONS: [&str; 5] = [
    "type = 'box', min = [5, 1, 0], max = [9.5, 5, 3]",
    "type = 'cylinder', point = [3, 3, 0], axis = [0.2, 0.1, 1], radius = 2, length = 3",
    "type = 'sphere', point = [4, 2, 1], radius = 2.5",
    "type = 'cone', point = [4, 3, 0.2], radius = 3, top_radius = 1, length = 3",
    "type = 'mesh', vertices = [[1, 0, 0], [7, 0, 0], [4, 7, 0], [4, 3, 6]], \
     faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]",
];

const PLANAR: &str = "
    dimensions = 2
    gravity = [0.5, -9]
    shapes.round = { type = 'disc', radius = 0.5 }
    shapes.other = SHAPE
    walls.floor = { type = 'line', normal = [0, 1], material = 'a' }
    profiles.grid = { min = [0.3, 0], max = [7.7, 4], cells = [3, 4] }
    measures.top = { type = 'height', point = [1, 0.5], axis = [0.1, 1] }
    measures.front = { type = 'runout', point = [4, 0], axis = [0, 1] }
    [[grains]]
    shape = 'round'
    material = 'a'
    name = 'first'
    count = COUNT
    scale = [0.2, 0.4]
    velocity = [1, -2]
    region = { type = 'box', min = [0, 0], max = [8, 9] }
    [[grains]]
    shape = 'other'
    material = 'b'
    name = 'second'
    count = 6
    region = { type = 'box', min = [0, 0], max = [8, 9] }
";
const PLANAR_REGIONS: [&str; 2] =
    ["type = 'box', min = [5, 0], max = [9.5, 3]", "type = 'circle', point = [4, 2], radius = 2.5"];

fn scene(shape: &str, is_planar: bool, method: &str, is_periodic: bool, count: usize, seed: u64) -> Scene {
    let (body, regions, axis) = match is_planar {
        true => (PLANAR, &PLANAR_REGIONS[..], "[0.3, -1]"),
        false => (SPATIAL, &SPATIAL_REGIONS[..], "[0.3, 0, -1]"),
    };
    let mut text = format!("seed = {seed}\nsolver.method = '{method}'\n{COMMON}");
    text += if is_periodic { "periodic.x = [0, 8]\n" } else { "" };
    for (index, region) in regions.iter().enumerate() {
        let kinds = ["'count', material = 'a'", "'porosity'", &format!("'flow', axis = {axis}"), "'sample'"];
        for (number, kind) in kinds.into_iter().chain(["'mixing', grains = 'first', cell_size = 1.3"]).enumerate() {
            text += &format!("measures.m{index}{number} = {{ type = {kind}, region = {{ {region} }} }}\n");
        }
    }
    Scene::from_toml(&(text + &body.replace("SHAPE", shape).replace("COUNT", &count.to_string()))).unwrap()
}

fn assert_near(name: &str, found: f64, expected: f64, size: f64) {
    let is_near = (found - expected).abs() <= TOLERANCE * size || (found.is_nan() && expected.is_nan());
    assert!(is_near, "{name} is {found}, and should be {expected}");
}

fn compare_rows(columns: &[String], found: &[f64], expected: &[f64]) {
    let quantity = |name: &'_ String| name.trim_end_matches(['x', 'y', 'z']).to_owned();
    // The ledger's three come last, and have tests of their own.
    for (index, name) in columns[..columns.len() - 3].iter().enumerate() {
        let components = columns.iter().zip(expected).filter(|it| quantity(it.0) == quantity(name));
        // An angle or an index may be zero by chance.
        let least = if name == "flank" { 1.0 } else { 1e-9 };
        assert_near(name, found[index], expected[index], components.map(|it| it.1.abs()).fold(least, f64::max));
    }
}

fn compare(scene: &Scene) {
    let mut simulation = Simulation::new(&Setup::new(scene).unwrap(), &GPU).unwrap();
    let model = simulation.model.clone();
    let profile = &model.profiles[0];
    let mut cells = vec![ProfileCell::default(); profile.cells.element_product() as usize];
    for time in [0.0, 0.3, 0.7] {
        simulation.advance_to(time).unwrap();
        simulation.add_to_profiles().unwrap();
        let (found, snapshot) = (simulation.row().unwrap(), simulation.snapshot(Scope::Contacts).unwrap());
        assert!(time == 0.0 || snapshot.contacts.len() > 5);
        let now = Moment::new(&simulation, &snapshot);
        compare_rows(&model.columns, &found, &series::row(&now));
        profiles::add_row(&mut cells, profile, &now);
    }
    let found = &simulation.copy_profiles().unwrap().wait().unwrap()[0];
    for (index, (found, expected)) in found.iter().zip(&cells).enumerate() {
        for terms in [0..1, 1..2, 2..5, 5..11, 11..17] {
            let size = expected[terms.clone()].iter().fold(0.0, |size, it| it.abs().max(size));
            terms.for_each(|term| assert_near(&format!("{term} of cell {index}"), found[term], expected[term], size));
        }
    }
}

const METHODS: [&str; 2] = ["projected", "explicit"];
const BALL: &str = "{ type = 'sphere', radius = 0.4 }";

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn the_survey_of_spheres_equals_the_oracle(seed in 0..1000u64, count in 100..250usize) {
        for method in METHODS {
            compare(&scene(BALL, false, method, seed % 2 == 0, count, seed));
        }
    }
}

#[test]
fn the_survey_of_other_shapes_equals_the_oracle() {
    let shapes = [
        ("{ type = 'box', size = [0.4, 0.5, 0.7] }", false),
        ("{ type = 'ellipsoid', semi_axes = [0.2, 0.3, [0.3, 0.5]] }", false),
        ("{ type = 'superquadric', semi_axes = [0.2, 0.3, 0.4], blockiness = [4, 3] }", false),
        ("{ type = 'disc', radius = 0.4 }", true),
        ("{ type = 'box', size = [0.5, 0.7] }", true),
    ];
    for (index, (shape, is_planar)) in shapes.into_iter().enumerate() {
        compare(&scene(shape, is_planar, METHODS[index % 2], index % 3 == 0, 100, 1));
    }
}

/// With so many, each thread takes a run of them.
#[test]
fn the_survey_of_thousands_equals_the_oracle() {
    for method in METHODS {
        let mut scene = scene(BALL, false, method, true, 2500, 1);
        scene.set("grains.1.scale", "[0.25, 0.35]").unwrap();
        compare(&scene);
    }
}
