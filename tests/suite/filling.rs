//! Fills and inlets among walls, tools and periodic faces, and the regions that they take.

use std::f64::consts::PI;

use glam::{DQuat, DVec3};
use scree::{Grain, Setup};

use crate::bad_input::message;
use crate::support::{Run, assert_near, scene, vector};

const BEADS: &str = "materials.a = { density = 1, young = 1e4, restitution = 0.5 }
    materials.b = { density = 1, young = 1e4, restitution = 0.5 }
    shapes.it = { type = 'sphere', radius = 0.5 }
    grains = [{ shape = 'it', material = 'a' }]
    solver.method = 'explicit'
    stages = [{ duration = 1 }]";
/// Positions come back rounded to the simulation's quantum.
const ROUNDING: f64 = 1e-6;
const OCTAHEDRON: &str = "vertices = [[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]], \
    faces = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4], [1, 0, 5], [2, 1, 5], [3, 2, 5], [0, 3, 5]]";

fn cuboid(min: [f64; 3], max: [f64; 3]) -> String {
    format!("{{ type = 'box', min = {min:?}, max = {max:?} }}")
}

fn centres(grains: &[Grain]) -> impl Iterator<Item = DVec3> {
    grains.iter().map(|grain| vector(grain.position))
}

/// Starts a scene, and holds each pair of its beads apart. `period` is that along x.
fn started(changes: &[(&str, &str)], period: f64) -> (Run, Vec<Grain>) {
    let mut run = Run::new(&scene(BEADS, changes));
    let beads: Vec<_> = run.grains().into_iter().filter(|grain| grain.shape == 0).collect();
    for (index, a) in beads.iter().enumerate() {
        for b in &beads[..index] {
            let apart = vector(a.position) - vector(b.position);
            let apart = apart.with_x(apart.x - period * (apart.x / period).round());
            assert!(apart.length() >= a.radius + b.radius - ROUNDING);
        }
    }
    (run, beads)
}

const OPEN: f64 = 1e9;

#[test]
fn no_grain_stays_caught_in_the_wedge_below_a_ramp() {
    let ramp = "{ type = 'mesh', material = 'a', faces = [[0, 1, 2, 3]], \
        vertices = [[0, 0, -0.5], [20, 0, 0.9], [20, 10, 0.9], [0, 10, -0.5]] }";
    let region = cuboid([0.0; 3], [20.0, 10.0, 6.0]);
    for count in ["250", "1050"] {
        let (_, beads) =
            started(&[("walls.ramp", ramp), ("grains.0.region", &region), ("grains.0.count", count)], OPEN);
        assert!(centres(&beads).all(|it| (it.z + 0.5 - 0.07 * it.x) / 0.07_f64.hypot(1.0) >= 0.5 - ROUNDING));
    }
    let planar = "dimensions = 2
        materials.a = { density = 1 }
        shapes.it = { type = 'disc', radius = 0.5 }
        walls.ramp = { type = 'polyline', vertices = [[0, -0.5], [60, 0.9]], material = 'a' }
        grains = [{ shape = 'it', material = 'a', count = 250, region = { type = 'box', min = [0, 0], max = [60, 6] } }]
        stages = [{ duration = 1 }]";
    assert_eq!(Setup::new(&scene(planar, &[])).unwrap().grain_count(), 250);
}

#[test]
fn a_region_and_a_post_go_on_across_a_periodic_face() {
    let region = cuboid([7.0, 0.0, 0.0], [13.0, 6.0, 6.0]);
    let post = "{ type = 'cylinder', point = [0, 3, 0], radius = 1, side = 'outside', material = 'a' }";
    let count = format!("{{ type = 'count', region = {region} }}");
    let changes = [
        ("periodic.x", "[0, 10]"),
        ("walls.post", post),
        ("grains.0.region", &region),
        ("grains.0.count", "150"),
        ("measures.there", &count),
    ];
    let (mut run, beads) = started(&changes, 10.0);
    let from_face = |it: DVec3| it.x.min(10.0 - it.x);
    assert!(centres(&beads).all(|it| from_face(it) <= 2.5 + ROUNDING));
    assert!(centres(&beads).all(|it| from_face(it).hypot(it.y - 3.0) >= 1.5 - ROUNDING));
    assert!((60..90).contains(&centres(&beads).filter(|it| it.x < 5.0).count()));
    assert_eq!(run.value("there"), 150.0);

    // A region that is longer than the period has the volume of one period.
    let long = cuboid([-50.0, 0.0, 0.0], [50.0, 6.0, 6.0]);
    let changes = [("periodic.x", "[0, 10]"), ("grains.0.region", &long), ("grains.0.porosity", "0.6")];
    assert_eq!(Setup::new(&scene(BEADS, &changes)).unwrap().grain_count(), (0.4 * 360.0 * 6.0 / PI).ceil() as usize);
}

#[test]
fn fills_and_inlets_keep_to_the_side_of_an_open_cone() {
    let cone = "{ type = 'cone', radius = 2, top_radius = 6, length = 8, open = 'both', material = 'a' }";
    let region = cuboid([-6.0, -6.0, 0.0], [6.0, 6.0, 10.0]);
    let inlet = format!("{{ shape = 'it', material = 'a', count = 60, region = {region} }}");
    // The distance from the mantle, positive inside.
    let depth = |it: &DVec3| (2.0 + 0.5 * it.z - it.truncate().length()) / 0.5_f64.hypot(1.0);
    for (side, sign) in [("inside", 1.0), ("outside", -1.0)] {
        let changes = [
            ("walls.cone", cone),
            ("walls.cone.side", side),
            ("grains.0.region", &region),
            ("grains.0.count", "300"),
            ("inlets.more", &inlet),
        ];
        let grains = started(&changes, OPEN).0.to(0.1).grains();
        assert_eq!(grains.len(), 360);
        let beside: Vec<_> = centres(&grains).filter(|it| it.z < 7.5).collect();
        assert!(beside.len() > 150 && beside.iter().all(|it| sign * depth(it) > 0.49), "{side}");
    }
    // A bed that lies wholly beside a funnel is none of its business.
    let beside = cuboid([7.0, 0.0, 0.0], [12.0, 5.0, 5.0]);
    let changes = [("walls.cone", cone), ("grains.0.region", &beside), ("grains.0.count", "50")];
    assert_eq!(Setup::new(&scene(BEADS, &changes)).unwrap().grain_count(), 50);
}

#[test]
fn grains_start_around_a_closed_mesh_and_not_in_it() {
    let tool = format!("{{ type = 'mesh', material = 'a', scale = 4, {OCTAHEDRON} }}");
    let region = cuboid([-4.0; 3], [4.0; 3]);
    let (run, beads) =
        started(&[("walls.tool", &tool), ("grains.0.region", &region), ("grains.0.porosity", "0.6")], OPEN);
    assert!(centres(&beads).all(|it| it.abs().element_sum() > 4.5));
    assert_near(beads.len() as f64 * PI / 6.0, 0.4 * (512.0 - 4.0 / 3.0 * 64.0), 0.02);
    assert!(run.setup.warnings()[0].contains("start outside it"));
}

#[test]
fn a_dense_bed_fills_around_the_true_shape_of_a_flat_grain() {
    let region = cuboid([-5.0, -5.0, -3.0], [5.0, 5.0, 3.0]);
    let with = |plate: &str| {
        format!(
            "[{{ shape = 'it', material = 'a', porosity = 0.6, region = {region} }}, {{ shape = 'plate', material = 'a', {plate} }}]"
        )
    };
    let (given, filled) =
        (with("position = [0, 0, 1]"), with(&format!("count = 1, orientation = [1, 0, 0, 0], region = {region}")));
    let slab = "{ type = 'box', size = [8, 8, 0.4], skin = 0.05 }";
    let (_, beads) = started(&[("shapes.plate", slab), ("grains", &given)], OPEN);
    let from_slab = |it: DVec3| ((it - DVec3::Z).abs() - DVec3::new(4.0, 4.0, 0.2)).max(DVec3::ZERO).length();
    assert!(centres(&beads).all(|it| from_slab(it) >= 0.55 - ROUNDING));
    assert!(centres(&beads).any(|it| it.distance(DVec3::Z) < 1.5));

    for (plate, grains) in [(slab, &filled), ("{ type = 'ellipsoid', semi_axes = [4, 4, 0.5] }", &given)] {
        let setup = Setup::new(&scene(BEADS, &[("shapes.plate", plate), ("grains", grains)]));
        assert_eq!(setup.unwrap_or_else(|error| panic!("{error}")).grain_count(), beads.len() + 1);
    }
}

#[test]
fn spheres_cones_and_meshes_are_regions_of_their_own_volume() {
    let mesh = format!("{{ type = 'mesh', scale = 6, position = [0, 0, 1], {OCTAHEDRON} }}");
    // Each with its volume, and the depth of a point in it.
    type Depth = fn(DVec3) -> f64;
    let regions: [(&str, f64, Depth); 3] = [
        ("{ type = 'sphere', point = [1, 0, 0], radius = 4 }", 256.0 / 3.0 * PI, |it| 4.0 - it.distance(DVec3::X)),
        ("{ type = 'cone', axis = [0, 1, 0], radius = 6, top_radius = 0, length = 8 }", 96.0 * PI, |it| {
            it.y.min(0.8 * (6.0 - it.x.hypot(it.z)) - 0.6 * it.y)
        }),
        (&mesh, 288.0, |it| (6.0 - (it - DVec3::Z).abs().element_sum()) / 3_f64.sqrt()),
    ];
    for (region, volume, depth) in regions {
        let pores = format!("{{ type = 'porosity', region = {region} }}");
        let changes = [("grains.0.region", region), ("grains.0.porosity", "0.55"), ("measures.pores", &pores)];
        let (mut run, beads) = started(&changes, OPEN);
        assert_eq!(beads.len(), (0.45 * volume * 6.0 / PI).ceil() as usize, "{region}");
        assert!(centres(&beads).all(|it| depth(it) >= 0.5 - ROUNDING), "{region}");
        assert_near(run.value("pores"), 1.0 - beads.len() as f64 * PI / 6.0 / volume, 1e-6);
    }
    // These rods are too many for their bounding spheres, so they go in by their true shapes.
    let rod = "{ type = 'capsule', radius = 0.2, length = 3 }";
    let rods = [("shapes.it", rod), ("grains.0.region", regions[0].0), ("grains.0.count", "50")];
    for grain in Run::new(&scene(BEADS, &rods)).grains() {
        let [w, x, y, z] = grain.orientation;
        let half = DQuat::from_xyzw(x, y, z, w) * DVec3::Z * 1.5;
        assert!([half, -half].iter().all(|end| regions[0].2(vector(grain.position) + *end) >= 0.2 - 1e-5));
    }
    let sheet = "{ type = 'mesh', vertices = [[0, 0, 0], [9, 0, 0], [0, 9, 0]], faces = [[0, 1, 2]] }";
    assert!(message(Ok(scene(BEADS, &[("grains.0.region", sheet), ("grains.0.count", "1")]))).contains("no inside"));
}

#[test]
fn a_region_is_called_overfull_only_when_it_is() {
    let refusal = |max, count| {
        message(Ok(scene(BEADS, &[("grains.0.region", &cuboid([0.0; 3], max)), ("grains.0.count", count)])))
    };
    assert!(refusal([5.0; 3], "170").contains("overfull: 170 grains, 71% of its volume"));
    let thin = refusal([20.0, 20.0, 0.9], "5");
    assert!(!thin.contains("overfull") && thin.contains("too narrow"), "{thin}");
}

#[test]
fn lacey_s_index_of_known_arrangements() {
    // Two cells of four grains. Apart, the variance is 1/4, and at random 1/28.
    for (materials, variance) in [("aaaabbbb", 0.25), ("aaababbb", 0.0625), ("aabbaabb", 0.0)] {
        let grain = |(at, name): (usize, char)| {
            format!("{{ name = '{name}', shape = 'it', material = '{name}', position = [{}, 1, 1] }}", 1 + 2 * at)
        };
        let grains = format!("[{}]", materials.chars().enumerate().map(grain).collect::<Vec<_>>().join(", "));
        let changes = [
            ("grains", &*grains),
            ("measures.by_material", "{ type = 'mixing', material = 'a', cell_size = 8 }"),
            ("measures.by_group", "{ type = 'mixing', grains = 'b', cell_size = 8 }"),
        ];
        let mut run = Run::new(&scene(BEADS, &changes));
        for measure in ["by_material", "by_group"] {
            assert!((run.value(measure) - (0.25 - variance) / (0.25 - 1.0 / 28.0)).abs() < 1e-12, "{materials}");
        }
    }
}

#[test]
fn an_inlet_of_a_wide_grading_keeps_its_mass_rate_through_stages_that_end_early() {
    let inlet = format!(
        "{{ shape = 'it', material = 'a', mass_rate = 60, velocity = [0, 0, -20], region = {}, \
         scale = {{ sizes = [0.4, 2], passing = [0, 100] }} }}",
        cuboid([0.0; 3], [4.0; 3])
    );
    let stages = "[{ duration = 2, until = { measure = 'time', min = 0.15 } }, { duration = 0.4 }, { duration = 0.4 }]";
    let mut run = Run::new(&scene(BEADS, &[("grains", "[]"), ("inlets.feed", &inlet), ("stages", stages)]));
    let (heaviest, mut last) = (4.0 / 3.0 * PI, 0.0);
    while !run.simulation.is_finished() {
        let time = run.simulation.time() + 1e-6;
        let (mass, time) = (run.to(time).value("feed.mass"), run.simulation.time());
        // The mass changes only at an exchange.
        assert!(std::mem::replace(&mut last, mass) == mass || (mass - 60.0 * time).abs() <= heaviest / 2.0, "{time}");
    }
    assert!((last - 60.0 * run.simulation.time()).abs() <= heaviest / 2.0 && run.simulation.warnings().is_empty());
}

#[test]
fn a_grading_with_too_few_coarse_grains_draws_a_warning() {
    // From 1 to 10, the coarsest tenth of the mass is (10^0.3 − 1)/999 of the grains: one in 1,004.
    let warnings = |count: &str| {
        let changes = [
            ("grains.0.region", &*cuboid([0.0; 3], [20.0; 3])),
            ("grains.0.scale", "{ sizes = [0.1, 1], passing = [0, 100] }"),
            ("grains.0.count", count),
        ];
        Setup::new(&scene(BEADS, &changes)).unwrap().warnings().concat()
    };
    assert!(warnings("2000").contains("about 2.0 make up") && warnings("2000").contains("Use 10038 grains"));
    assert_eq!(warnings("10100"), "");
}
