//! Converts the model to what the GPU holds.

use glam::DVec3;

use super::ledger::Burden;
use super::scales::{Scales, widest_skin};
use crate::contact::{self, Families};
use crate::gpu::Library;
use crate::model::{self, Model, limits};
use crate::scene::spec::{Method, Spring};
use crate::shape::{Form, Pieces, Surface};
use crate::solver;

/// In a static step: how far the usual contact force would move a grain if nothing balanced it, in diameters per
/// strain step, and the share of the last step's motion that it starts from.
const STATIC_STRIDE: f64 = 500.0;
const KEPT_MOTION: f32 = 0.8;
/// The least iterations of one of its rounds, for each layer of grains.
const ROUND_ITERATIONS: f64 = 5.0;
/// No contact of a bed bears this many times the mean of its layer.
const FORCE_CHAIN: f64 = 10.0;
/// Among a few grains it is no more than this many times all that there is to bear.
const WEDGING: f64 = 2.0;

pub(super) fn low_words(values: [i64; 3]) -> [u32; 3] {
    values.map(|value| value as u32)
}

pub(super) fn high_words(values: [i64; 3]) -> [u32; 3] {
    values.map(|value| (value >> 32) as u32)
}

pub(super) fn scaled(vector: DVec3, unit: f64) -> [f32; 3] {
    (vector / unit).as_vec3().into()
}

/// What the shaders need declared, with each switch off.
pub(crate) fn declarations() -> Library {
    let mut library = Library { switches: SWITCHES.iter().map(|it| (it.0, false)).collect(), ..Library::default() };
    contact::declare(&mut library);
    solver::declare(&mut library);
    let tables = [
        ("MATERIALS", limits::MATERIALS),
        ("SURFACES", limits::SURFACES),
        ("LOADS", limits::LOADS),
        ("SHAPES", limits::SHAPES),
    ];
    library.constants.extend(tables.map(|(name, length)| (name, length as u32)));
    library
}

/// Rolling takes a place in the history, so it is on in all stages or in none.
pub(super) fn resists_rolling(model: &Model) -> bool {
    let mut laws = model.stages.iter().flat_map(|stage| &stage.laws);
    laws.any(|law| law.rolling_friction > 0.0 || law.twisting_friction > 0.0)
}

pub(super) fn families(model: &Model) -> Families {
    let has_mesh = model.surfaces().any(|it| matches!(it, Surface::Mesh(_) | Surface::Lathe(_)));
    let moves = model.stages.iter().flat_map(|stage| &stage.motions).any(|motion| !motion.is_still());
    match model.is_shaped() {
        true if model.forms().all(Form::is_ellipsoid) && !model.stages.iter().any(model::Stage::stretches) => {
            Families::Ellipsoids
        }
        true => Families::Shaped,
        false if has_mesh || moves || model.walls.iter().any(|wall| wall.is_steered) => Families::SpheresOnFeatures,
        false if super::joints::are_possible(model) => Families::SpheresOnFeatures,
        false => Families::Spheres,
    }
}

pub(super) fn first_material(model: &Model) -> usize {
    model.seeds().next().map_or(0, |seed| seed.material)
}

type Condition = fn(&Model, &model::Stage) -> bool;

/// Each switch of the shaders, and when it is on.
const SWITCHES: &[(&str, Condition)] = &[
    ("PERIODIC", |model, _| model.periods.any()),
    ("PLANAR", |model, _| model.is_planar),
    ("ROLLING", |model, _| resists_rolling(model)),
    ("LOADED", |model, _| !model.loads.is_empty()),
    ("ONE_GRAIN_MATERIAL", |model, _| model.seeds().all(|seed| seed.material == first_material(model))),
    ("ONE_MATERIAL", |model, _| {
        let of_walls = model.walls.iter().map(|wall| wall.material);
        model.seeds().map(|seed| seed.material).chain(of_walls).all(|it| it == first_material(model))
    }),
    ("SHAPED", |model, _| model.is_shaped()),
    ("FEATURES", |model, _| families(model) != Families::Spheres),
    ("FACETS", |model, _| {
        model.forms().any(Form::has_edges) || model.surfaces().any(|it| matches!(it, Surface::Mesh(_)))
    }),
    ("ELLIPSOIDS", |model, _| model.forms().any(Form::is_ellipsoid)),
    ("ONLY_ELLIPSOIDS", |model, _| families(model) == Families::Ellipsoids),
    ("CURVES", |model, _| model.forms().any(|form| form.curve.is_some())),
    ("QUINTIC", |model, _| model.forms().any(|form| form.curve.as_ref().is_some_and(Pieces::is_beyond_cubic))),
    ("LATHES", |model, _| model.surfaces().any(|it| matches!(it, Surface::Lathe(_)))),
    ("JOINTS", |model, _| super::joints::are_possible(model)),
    ("WALL_IMAGES", |model, _| super::images::are_needed(model)),
    ("EDGED_GRAINS", |model, _| model.forms().any(Form::has_edges)),
    ("ONLY_PLANES", |model, _| model.surfaces().all(|it| matches!(it, Surface::Plane { .. } | Surface::Mesh(_)))),
    ("MOVING_WALLS", |_, stage| stage.motions.iter().any(|motion| !motion.is_still())),
    ("PLATENS_MOVE", |_, stage| stage.has_platens()),
    ("SERVO", |_, stage| stage.has_platens() && stage.method == Method::Explicit),
    ("STRETCHING", |_, stage| stage.stretches()),
    ("STATIC", |_, stage| stage.is_static),
    // Where the boundary can give way, a static step removes overlaps itself.
    ("RECOVERING", |_, stage| stage.is_static && stage.has_platens()),
    ("BOTH_WAYS", |model, stage| stage.method == Method::Explicit && !model.is_shaped()),
    ("LINEAR", |_, stage| stage.spring == Spring::Linear),
    ("ELASTIC", |_, stage| {
        stage.method == Method::Projected && stage.laws.iter().any(|law| law.normal_stiffness > 0.0)
    }),
    ("BOUNCING", |_, stage| stage.laws.iter().any(|law| law.restitution > 0.0 && law.friction > 0.0)),
    ("STICK_SLIP", |_, stage| stage.laws.iter().any(|law| law.dynamic_friction < law.friction)),
    ("SHEAR_COHESION", |_, stage| stage.laws.iter().any(|law| law.shear_cohesion > 0.0)),
    ("JKR", |_, stage| stage.laws.iter().any(|law| law.adhesion > 0.0)),
    ("COHESIVE", |_, stage| stage.laws.iter().any(|law| law.cohesion > 0.0)),
    ("DAMPING_PULLS", |_, stage| !stage.clamp_damping),
    ("LOCAL_DAMPING", |_, stage| stage.local_damping > 0.0),
];

pub(super) fn library(model: &Model, stage: &model::Stage) -> Library {
    Library { switches: SWITCHES.iter().map(|(name, is_on)| (*name, is_on(model, stage))).collect(), ..declarations() }
}

pub(super) fn frame(model: &Model, scales: &Scales) -> contact::List {
    // A coarse unit is at most 1/512 of the smallest radius.
    let coarse_bits = (model.sizes.smallest_radius / scales.quantum / 512.0).log2().max(1.0) as u32;
    contact::List { quantum: (scales.quantum / scales.length) as f32, coarse_bits, ..Default::default() }
}

pub(super) fn grain(id: u32, seed: &model::Seed, model: &Model, scales: &Scales) -> (contact::Grain, contact::Pose) {
    let position = scales.quanta(seed.position - scales.origin);
    let [x, y, z] = low_words(position);
    let mobile = f64::from(u8::from(!seed.fixed));
    let tag =
        seed.material + limits::MATERIALS * (seed.shape + limits::SHAPES * seed.group.map_or(0, |group| group + 1));
    let grain = contact::Grain {
        position: [x, y, z, (seed.radius / scales.quantum).round() as u32],
        velocity: (seed.velocity / scales.speed()).extend(mobile * scales.mass / seed.mass).as_vec4().into(),
        spin: (seed.spin * scales.time).extend(tag as f64).as_vec4().into(),
    };
    let pose = contact::Pose {
        anchor: [x, y, z, 0],
        anchor_high: high_words(position),
        id,
        orientation: (seed.orientation * model.shapes[seed.shape].form.principal).as_quat().into(),
        semi_axes: scaled(seed.semi_axes, scales.length),
        swept: 0.0,
        ledger: [0.0; 4],
    };
    (grain, pose)
}

/// The factor on inverse masses, which gives the grains of a static stage their pseudo-masses.
pub(super) fn mobility(model: &Model, stage: &model::Stage) -> f64 {
    let sizes = &model.sizes;
    let column = sizes.mass * stage.acceleration * (model.sizes.count as f64 / sizes.layer);
    let stride = STATIC_STRIDE * stage.test.as_ref().map_or(1e-3, |test| test.strain_step);
    // A grain that falls freely must not outrun the contacts that are to catch it.
    let acceleration = ((stage.confinement + column) / sizes.mass / stride).max(stage.acceleration / 0.02);
    if stage.is_static && acceleration > 0.0 {
        sizes.diameter / (acceleration * stage.time_step().powi(2))
    } else {
        1.0
    }
}

pub(super) fn stage(model: &Model, stage: &model::Stage, scales: &Scales) -> solver::Stage {
    let (sizes, burden) = (&model.sizes, Burden::new(model, stage));
    solver::Stage {
        is_automatic: stage.has_automatic_step.into(),
        pressing: ((stage.acceleration + stage.confinement / sizes.mass) / scales.acceleration()) as f32,
        bed_load: ((FORCE_CHAIN * (burden.column * stage.acceleration + stage.confinement)).min(WEDGING * burden.load)
            / scales.force()) as f32,
        bed_mass: ((FORCE_CHAIN * burden.column).min(WEDGING * burden.mass) / scales.mass) as f32,
        total_mass: (burden.mass / scales.mass) as f32,
        total_load: (burden.load / scales.force()) as f32,
        least_energy: (burden.least_energy / scales.energy()) as f32,
        gravity: scaled(stage.gravity, scales.acceleration()),
        time_step: (stage.time_step() / scales.time) as f32,
        acceleration: (mobility(model, stage) * stage.acceleration / scales.acceleration()) as f32,
        mobility: mobility(model, stage) as f32,
        inertia: KEPT_MOTION,
        creep: if stage.is_static { stage.test.as_ref().map_or(1e-3, |test| test.strain_step) as f32 } else { 0.0 },
        unbalanced: stage.unbalanced_force as f32,
        round_iterations: (ROUND_ITERATIONS * model.sizes.count as f64 / model.sizes.layer) as u32,
        is_settling: stage.test.as_ref().is_some_and(model::Test::is_settling).into(),
        local_damping: stage.local_damping as f32,
        wall_speed: (stage.wall_speed / scales.speed()) as f32,
        barrier: stage.barrier as f32,
        widest_skin: widest_skin(model) as f32,
        theta: stage.theta as f32,
        tolerance: stage.tolerance as f32,
        max_iterations: stage.max_iterations,
        ..Default::default()
    }
}

pub(super) fn laws(stage: &model::Stage, scales: &Scales) -> Vec<solver::Law> {
    let per_length = scales.force() / scales.length;
    let stress = per_length / scales.length;
    let stiffness = if stage.spring == Spring::Linear { per_length } else { stress };
    let convert = |law: &model::Law| solver::Law {
        friction: law.friction as f32,
        dynamic_friction: law.dynamic_friction as f32,
        rolling_friction: law.rolling_friction as f32,
        twisting_friction: law.twisting_friction as f32,
        restitution: law.restitution as f32,
        normal_stiffness: (law.normal_stiffness / stiffness) as f32,
        shear_stiffness: (law.shear_stiffness / stiffness) as f32,
        damping_ratio: law.damping_ratio as f32,
        damping_rate: (law.damping_rate * scales.time) as f32,
        shear_damping: law.shear_damping as f32,
        adhesion: (law.adhesion / per_length) as f32,
        cohesion: (law.cohesion / stress) as f32,
        shear_cohesion: (law.shear_cohesion / scales.force()) as f32,
        ..Default::default()
    };
    stage.laws.iter().map(convert).collect()
}

pub(super) fn loads(model: &Model, stage: &model::Stage, scales: &Scales) -> Vec<solver::Load> {
    let time = |time: f64| (time / scales.time).min(1e30) as f32;
    let convert = |load: &model::Load| solver::Load {
        group: load.group as u32 + 1,
        force: scaled(load.force, scales.force()),
        moment: scaled(load.moment, scales.energy()),
        point: scaled(load.point, scales.length),
        offset: scaled(load.offset, scales.length),
        start: time(load.start - stage.start),
        ramp: time(load.ramp),
        duration: time(load.end - load.start),
    };
    model.loads.iter().map(convert).collect()
}
