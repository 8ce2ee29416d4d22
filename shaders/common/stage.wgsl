// What a stage holds constant: gravity, the contact laws and the loads.
#include "common/shape"

var<uniform> stage: Stage;
var<uniform> laws: array<Law, MATERIALS * (MATERIALS + 1u) / 2u>;
var<uniform> loads: array<Load, LOADS>;

// A margin is at most this share of the clearance.
const MARGIN_OF_CLEARANCE = 0.1;

fn law_place(a: u32, b: u32) -> u32 {
    let high = max(a, b);
    return high * (high + 1u) / 2u + min(a, b);
}

fn law_at(place: u32) -> Law {
    if ONE_MATERIAL {
        return stage.grain_law;
    }
    return laws[place];
}

fn law_between(a: u32, b: u32) -> Law {
    return law_at(law_place(a, b));
}

fn law_between_grains(a: Grain, b: Grain) -> Law {
    if ONE_GRAIN_MATERIAL {
        return stage.grain_law;
    }
    return law_between(material_of(a), material_of(b));
}

// How near a pair must be to count in a projected step. Skeletons with little clearance cannot afford the usual.
fn margin_for(clearance: f32) -> f32 {
    return select(stage.margin, min(stage.margin, MARGIN_OF_CLEARANCE * clearance), clearance > 0.0);
}

struct Wrench {
    force: vec3f,
    torque: vec3f,
}

// Gravity's acceleration; a fixed grain has none.
fn gravity_on(grain: Grain) -> vec3f {
    return select(vec3f(), stage.gravity, grain.velocity.w > 0.0);
}

// The integral of a load's share, from its start until `age` later.
fn share_until(load: Load, age: f32) -> f32 {
    let lasted = clamp(age, 0.0, load.duration);
    return select(lasted - 0.5 * load.ramp, 0.5 * lasted * lasted / max(load.ramp, TINY), lasted < load.ramp);
}

// The mean of a load's share over a stretch of time, so that it gives its true impulse however short it is.
fn mean_share(load: Load, time: f32, span: f32) -> f32 {
    let ages = vec2f(time, time + span) - load.start;
    let middle = 0.5 * (ages.x + ages.y);
    let edges = vec3f(0.0, load.ramp, load.duration);
    if any((edges >= vec3f(ages.x)) & (edges < vec3f(ages.y))) {
        return (share_until(load, ages.y) - share_until(load, ages.x)) / span;
    }
    let share = select(1.0, middle / max(load.ramp, TINY), middle < load.ramp);
    return select(0.0, share, middle >= 0.0 && middle < load.duration);
}

// The mean of the scene's loads on a grain, for `span` from a time since the start of the stage.
fn applied_load(grain: Grain, orientation: vec4f, time: f32, span: f32) -> Wrench {
    var total = Wrench();
    if LOADED {
        // The table ends at a load without a group. With a count, some drivers would compile again at each dispatch.
        for (var index = 0u; index < LOADS && loads[index].group != 0u; index++) {
            let load = loads[index];
            if load.group == group_of(grain) {
                let share = mean_share(load, time, span);
                let arm = load.offset + rotate(orientation, unrotate(shape_of(grain).principal, load.point));
                total.force += share * load.force;
                total.torque += share * (load.moment + cross(arm, load.force));
            }
        }
    }
    return total;
}
