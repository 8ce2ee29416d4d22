//! Walls with forces, the static limit, conditions and soil tests, on small samples.

use scree::{RunOptions, Setup};

use crate::support::{GPU, METHODS, Run, assert_near, scene};

const SAMPLE: &str = "materials.a = { density = 1, young = 2e3, restitution = 0.3 }
    materials.smooth = {}
    shapes.it = { type = 'sphere', radius = 0.5 }
    grains = [{ shape = 'it', material = 'a', count = 150, scale = [0.7, 1], region = { type = 'box', min = [0, 0, 0], max = [4.8, 4.8, 4.8] } }]
    walls.cell = { type = 'box', min = [0, 0, 0], max = [4.8, 4.8, 4.8], material = 'smooth' }
    stages = [{ test = { type = 'compaction', stress = 1 } }]";

const PRESS: &str = "materials.a = { density = 1, normal_stiffness = 1e4, friction = 0.5, restitution = 0.2 }
    solver.law = 'linear'
    shapes.it = { type = 'sphere', radius = 0.5 }
    grains = [{ shape = 'it', material = 'a', position = [0, 0, 0.5] }, { shape = 'it', material = 'a', position = [0, 0, 1.5], name = 'top' }]
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    walls.lid = { type = 'plane', point = [0, 0, 2.3], normal = [0, 0, -1], force = 20, material = 'a' }
    stages = [{ duration = 2 }, { duration = 1, walls.lid.force = 50 }]";

const PERIODIC: [(&str, &str); 2] = [("walls", "{}"), ("periodic", "{ x = [0, 4.8], y = [0, 4.8], z = [0, 4.8] }")];

fn stresses(run: &mut Run) -> [f64; 3] {
    ["xx", "yy", "zz"].map(|axis| run.value(&format!("sample.stress_{axis}")))
}

/// Compacts the sample without friction, and then runs a test with it.
fn tested(test: &str, changes: &[(&str, &str)]) -> Run {
    let stages =
        format!("[{{ test = {{ type = 'compaction', stress = 1 }} }}, {{ materials.a.friction = 0.5, {test} }}]");
    let mut run = Run::new(&scene(SAMPLE, &[changes, &[("stages", &stages)]].concat()));
    run.finish();
    run
}

#[test]
fn a_wall_with_a_force_closes_in_and_presses_the_springs_by_the_closed_form() {
    for change in [("solver.method", "projected"), ("solver.method", "explicit"), ("solver.static", "true")] {
        let mut run = Run::new(&scene(PRESS, &[change]));
        for (time, force) in [(2.0, 20.0), (3.0, 50.0)] {
            assert_near(run.to(time).value("lid.fz"), force, 0.005);
            assert_near(-run.value("floor.fz"), force, 0.005);
            assert_near(1.5 - run.value("top.z"), 2.0 * force / 1e4, 0.02);
        }
    }
}

#[test]
fn the_force_on_a_moving_wall_does_not_jump_when_the_list_is_rebuilt() {
    let lid =
        |drive: &str| format!("{{ type = 'plane', point = [0, 0, 2], normal = [0, 0, -1], material = 'a', {drive} }}");
    for drive in [
        "force = 600",
        "motion.velocity = [0, 0, -4]",
        "body = { mass = 1, inertia = [1, 1, 1], free = ['z'], force = [0, 0, -600] }",
    ] {
        for shape in ["{ type = 'sphere', radius = 0.5 }", "{ type = 'ellipsoid', semi_axes = [0.6, 0.6, 0.5] }"] {
            let stages = "[{ duration = 0.05, solver = { method = 'explicit', time_step = 2e-4 } }]";
            let mut run =
                Run::new(&scene(PRESS, &[("walls.lid", &lid(drive)), ("shapes.it", shape), ("stages", stages)]));
            let forces: Vec<_> = (5..250).map(|step| run.to(2e-4 * f64::from(step)).value("lid.fz")).collect();
            let kink = forces.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).abs()).fold(0.0, f64::max);
            assert!(run.simulation.statistics().rebuilds > 2 && kink < 0.01 * forces[240], "{drive}, {shape}: {kink}");
        }
    }
}

/// A wall pushes a sled. Beside it a ball is pulled across a gap, so that one step needs many tries to find its balance.
pub(crate) const SLED: &str = "gravity = [0, 0, -10]
    solver = { static = true, rigid = true }
    materials = { a = { density = 1, friction = 0.4 }, smooth.density = 1 }
    shapes = { block = { type = 'box', size = [1, 1, 0.5] }, ball = { type = 'sphere', radius = 0.25 } }
    grains = [{ name = 'sled', shape = 'block', material = 'a', position = [0.5, 0, 0.25] },
        { name = 'ball', shape = 'ball', material = 'smooth', position = [3, 0, 0.25] }]
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    walls.pusher = { type = 'plane', normal = [1, 0, 0], material = 'smooth', motion.velocity = [0.1, 0, 0] }
    walls.stop = { type = 'plane', point = [0, 0.6, 0], normal = [0, -1, 0], material = 'smooth' }
    loads = [{ grains = 'ball', force = [0, 0.5, 0], start = 0.45 }]
    stages = [{ duration = 1, solver.time_step = 0.1 }]
    output.every = 0.1";

#[test]
fn a_wall_keeps_pushing_while_a_static_step_seeks_its_balance() {
    let mut run = Run::new(&scene(SLED, &[]));
    for step in 1..=10 {
        let due = 0.1 * f64::from(step);
        let time = run.to(due).simulation.time();
        assert!(if step == 5 { time > due + 0.02 && time < due + 0.1 } else { (time - due).abs() < 1e-9 }, "{time}");
        // That is the sled's weight times its friction.
        assert_near(run.to(time).value("pusher.fx"), -2.0, 0.01);
        assert_near(run.value("sled.x"), 0.5 + 0.1 * time, 1e-4);
    }
    assert_near(run.value("stop.fy"), 0.5, 0.01);
}

/// Three discs on a smooth floor: the top one parts the others with a thrust of tan 30° times half its load.
#[test]
fn the_static_limit_finds_a_balance_and_reports_a_collapse() {
    let arch = "dimensions = 2
        solver.static = true
        materials.a.density = 1
        shapes.it = { type = 'disc', radius = 0.5 }
        grains = [{ shape = 'it', material = 'a', position = [-0.5, 0.5] }, { shape = 'it', material = 'a', position = [0.5, 0.5] },
            { shape = 'it', material = 'a', position = [0, 1.3660254], name = 'top' }]
        walls.floor = { type = 'line', normal = [0, 1], material = 'a' }
        walls.left = { type = 'line', point = [-1, 0], normal = [1, 0], material = 'a' }
        walls.right = { type = 'line', point = [1, 0], normal = [-1, 0], force = 1, material = 'a' }
        loads = [{ grains = 'top', force = [0, -3] }]
        stages = [{ duration = 1 }]";
    let mut run = Run::new(&scene(arch, &[]));
    assert_near(-run.finish().value("left.fx"), 1.0, 0.01);
    assert!(run.value("unbalanced_force") < 0.01 && (run.value("top.y") - 1.366).abs() < 0.005);
    assert!(run.simulation.statistics().worst_unbalanced_force < 0.01);

    let overloaded = [("loads.0.ramp", "1"), ("loads.0.force", "[0, -5]")];
    let mut run = Run::new(&scene(arch, &overloaded));
    let error = run.simulation.advance_to(1.0).unwrap_err().to_string();
    // The thrust passes the wall's force at a load of 3.46.
    assert!(error.contains("collapses at time 7.0") || error.contains("collapses at time 7.5"), "{error}");
}

#[test]
fn a_lattice_has_the_stress_void_ratio_and_fabric_of_the_closed_form() {
    let places = (0..125).map(|it| [it / 25, it / 5 % 5, it % 5].map(|at| f64::from(at) + 0.5));
    let grains = format!(
        "[{}]",
        places
            .map(|it| format!("{{ shape = 'it', material = 'a', position = {it:?} }}"))
            .collect::<Vec<_>>()
            .join(", ")
    );
    let periodic = [("walls", "{}"), ("periodic", "{ x = [0, 5], y = [0, 5], z = [0, 5] }")];
    let walled = [("walls.cell.max", "[5, 5, 5]"), ("seed", "1")];
    for (method, (boundary, contacts)) in
        METHODS.into_iter().flat_map(|it| [(it, (&periodic, 6.0)), (it, (&walled, 4.8))])
    {
        let changes = [
            ("solver.method", method),
            ("solver.law", "linear"),
            ("materials.a.normal_stiffness", "500"),
            ("materials.a.friction", "0.5"),
            ("grains", &grains),
        ];
        let mut run = Run::new(&scene(SAMPLE, &[&changes[..], boundary].concat()));
        run.finish();
        // A column of area one carries a force of one, and has five springs, or six with the walls.
        assert_near(run.value("sample.axial_strain"), if contacts == 6.0 { 0.002 } else { 0.0024 }, 0.02);
        stresses(&mut run).into_iter().for_each(|stress| assert_near(stress, 1.0, 0.01));
        assert_near(
            run.value("sample.void_ratio") + 1.0,
            (1.0 - run.value("sample.volume_strain")) * 6.0 / std::f64::consts::PI,
            1e-3,
        );
        assert_near(run.value("sample.fabric_xx"), 1.0 / 3.0, 1e-3);
        assert_eq!(run.value("sample.coordination"), contacts);
    }
}

#[test]
fn triaxial_tests_hold_their_stresses_between_walls_and_in_a_periodic_cell() {
    for (hold, b, boundary) in
        [("lateral", 0.0, &[][..]), ("mean", 0.5, &[]), ("lateral", 1.0, &PERIODIC), ("mean", 0.0, &PERIODIC)]
    {
        let mut run = tested(
            &format!("test = {{ type = 'triaxial', stress = 1, hold = '{hold}', b = {b}, strain = 0.02 }}"),
            boundary,
        );
        let [x, y, z] = stresses(&mut run);
        assert_near(if hold == "mean" { (x + y + z) / 3.0 } else { x }, 1.0, 0.01);
        assert!(z > 1.5 * x && ((y - x) / (z - x) - b).abs() < 0.02, "{hold} {b}: {x} {y} {z}");
        assert!((0.02..0.023).contains(&run.value("sample.axial_strain")));
        assert!((3e-4..3e-3).contains(&run.value("sample.inertial_number")));
        if boundary.is_empty() {
            assert_near(run.value("sample.wall_stress_z"), z, 0.02);
        }
    }
}

#[test]
fn both_solvers_give_one_sample_the_same_strength() {
    for boundary in [&[][..], &PERIODIC] {
        let angles = METHODS.map(|method| {
            let test = format!("solver.method = '{method}', test = {{ type = 'triaxial', stress = 1, strain = 0.01 }}");
            let mut run = tested(&test, boundary);
            assert_near(stresses(&mut run)[0], 1.0, 0.02);
            assert!(
                run.simulation.warnings().iter().all(|it| !it.contains("stress")),
                "{:?}",
                run.simulation.warnings()
            );
            run.value("sample.friction_angle").to_degrees()
        });
        assert!(angles[0] > 10.0 && (angles[0] - angles[1]).abs() < 2.0, "{angles:?}");
    }
}

#[test]
fn a_test_that_does_not_hold_its_stress_says_so() {
    let test =
        "solver.method = 'explicit', test = { type = 'triaxial', stress = 1, strain = 0.04, inertial_number = 0.3 }";
    let mut run = tested(test, &[]);
    assert!((run.value("sample.wall_stress_x") - 1.0).abs() > 0.1);
    assert!(run.simulation.warnings().iter().any(|it| it.contains("did not hold")), "{:?}", run.simulation.warnings());
}

#[test]
fn stiff_grains_that_bear_on_each_other_across_a_hair_are_bonded_and_warned_of() {
    let stages = "[{ solver.rigid = true, test = { type = 'compaction', stress = 1 } },
        { name = 'shear', solver = { rigid = false, method = 'explicit' }, test = { type = 'triaxial', stress = 1 } }]";
    let bonds = "[{ stage = 'shear', young = 1e7, tensile_strength = 1e6, shear_strength = 1e6 }]";
    let mut run = Run::new(&scene(SAMPLE, &[("stages", stages), ("bonds", bonds), ("materials.a.young", "1e7")]));
    let mut loaded = Vec::new();
    while run.value("bonds") == 0.0 {
        loaded = run.simulation.contacts().unwrap();
        run.simulation.step(1).unwrap();
    }
    loaded.retain(|it| matches!(it.partner, scree::Partner::Grain(_)) && it.force != [0.0; 3]);
    assert!(loaded.iter().filter(|it| it.gap > 1e-3).count() > 100);
    assert!((1.0..1.1).contains(&(run.value("bonds") / loaded.len() as f64)), "{}", loaded.len());
    assert!(run.simulation.warnings().iter().any(|it| it.contains("`shear` starts without the sample's stress")));
}

#[test]
fn an_oedometer_keeps_its_width_and_shapes_compact_too() {
    let mut run = tested("test = { type = 'oedometer', stress = 8, steps = 5 }", &[]);
    let [x, _, z] = stresses(&mut run);
    assert_near(z, 8.0, 0.01);
    assert!(
        run.value("sample.strain_x") == 0.0 && run.value("sample.axial_strain") > 0.01 && (0.3..0.8).contains(&(x / z))
    );

    let periodic = [("walls", "{}"), ("periodic", "{ x = [0, 6], y = [0, 6], z = [0, 6] }")];
    for (shape, boundary) in [
        ("{ type = 'ellipsoid', semi_axes = [0.55, 0.45, 0.4] }", &periodic[..]),
        ("{ type = 'capsule', radius = 0.35, length = 0.4 }", &[("walls.cell.max", "[6, 6, 6]")]),
    ] {
        let until = ("stages.0.until", "{ measure = 'sample.pressure', min = 0.995 }");
        let mut run = Run::new(&scene(
            SAMPLE,
            &[
                boundary,
                &[
                    ("shapes.it", shape),
                    ("grains.0.count", "130"),
                    ("grains.0.scale", "1"),
                    ("grains.0.region.max", "[6, 6, 6]"),
                    until,
                ],
            ]
            .concat(),
        ));
        assert!(run.finish().value("sample.porosity") < 0.5 && run.value("mean_overlap") < 0.02, "{shape}");
    }
}

#[test]
fn a_stage_ends_on_its_condition_whatever_the_output_and_the_next_starts_there() {
    let stages = "[{ duration = 9, until = { measure = 'top.z', max = 2 } }, { duration = 9, until = 'rest' }, \
        { duration = 0.5, walls.floor.motion.velocity = [0, 0, 0.2], until = { measure = 'top.z', min = 9 } }]";
    let changes = [
        ("gravity", "[0, 0, -10]"),
        ("walls.lid", "{ type = 'plane', normal = [0, 0, 1], point = [0, 0, -1], material = 'a' }"),
        ("grains.1.position.2", "3"),
        ("stages", stages),
    ];
    let summaries = ["0.013", "100"].map(|every| {
        let setup = Setup::new(&scene(PRESS, &[&changes[..], &[("output.every", every)]].concat())).unwrap();
        scree::run(&setup, &GPU, &RunOptions::default(), |_| {}).unwrap()
    });
    let ends = &summaries[0].stage_ends;
    assert_eq!(summaries[0].last_row, summaries[1].last_row);
    // It falls by one in 0.447, and is looked at every 0.09.
    assert!((0.447..0.56).contains(&ends[0]) && ends[1] < 2.5 && (ends[2] - ends[1] - 0.5).abs() < 1e-12, "{ends:?}");
    assert!((summaries[0].last_row["top.z"] - 1.6).abs() < 0.02);
    assert!(summaries[0].warnings.last().unwrap().contains("`stage 2` did not reach its condition"));
}

#[test]
fn a_compaction_that_rough_walls_keep_from_its_stress_names_them() {
    let strip = "dimensions = 2
        materials.a = { density = 1, young = 2e4 }
        shapes.it = { type = 'disc', radius = 0.5 }
        grains = [{ shape = 'it', material = 'a', porosity = 0.35, scale = [0.7, 1], region = { type = 'box', min = [0, 0], max = [7, 3] } }]
        periodic.x = [0, 7]
        walls.floor = { type = 'line', normal = [0, 1], material = 'a' }
        walls.lid = { type = 'line', point = [0, 3], normal = [0, -1], material = 'a' }
        stages = [{ test = { type = 'compaction', stress = 20 } }]
        output.every = 1000";
    let compact = |friction| {
        let setup = Setup::new(&scene(strip, &[("materials.a.friction", friction)])).unwrap();
        scree::run(&setup, &GPU, &RunOptions::default(), |_| {})
    };
    assert!(compact("0").is_ok());
    let error = compact("0.5").unwrap_err().to_string();
    assert!(error.contains("friction on its walls"), "{error}");
}

#[test]
fn a_test_without_a_box_or_with_a_moving_one_is_refused() {
    let refusal = |key, value| crate::bad_input::message(Ok(scene(SAMPLE, &[(key, value)])));
    assert!(refusal("walls", "{}").contains("nothing holds the sample along x"));
    assert!(
        refusal("walls.cell.motion.velocity", "[1, 0, 0]").contains("more than one of a motion, a force and a test")
    );
    assert!(refusal("stages.0.test", "{ type = 'triaxial', stress = 1, strain = 25 }").contains("not per cent"));
    assert!(refusal("stages.0.until", "'still'").contains("no condition"));
}

#[test]
fn opposite_walls_bear_the_same_force_throughout_a_test() {
    let stages = "[{ test = { type = 'compaction', stress = 1 } },
        { name = 'shear', materials.a.friction = 0.5, test = { type = 'triaxial', stress = 1, strain = 0.1 } }]";
    let checks =
        "[{ measure = 'cell.fz / (sample.size_x * sample.size_y)', stage = 'shear', statistic = 'mean', max = 1 }]";
    let setup = Setup::new(&scene(SAMPLE, &[("stages", stages), ("checks", checks)])).unwrap();
    let net = scree::run(&setup, &GPU, &RunOptions::default(), |_| {}).unwrap().checks[0].measured;
    assert!(net.abs() < 1e-3, "the net force is {net} of that on a wall");
}
