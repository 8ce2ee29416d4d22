// What a stage holds constant: gravity, the contact laws and the loads.
#include "common/shape"

var<uniform> stage: Stage;
var<uniform> laws: array<Law, MATERIALS * (MATERIALS + 1u) / 2u>;
// The law between grains, where all are of one material.
var<uniform> grain_law: Law;
var<uniform> loads: array<Load, LOADS>;

fn law_place(a: u32, b: u32) -> u32 {
    let high = max(a, b);
    return high * (high + 1u) / 2u + min(a, b);
}

fn law_at(place: u32) -> Law {
    if ONE_MATERIAL {
        return grain_law;
    }
    return laws[place];
}

fn law_between(a: u32, b: u32) -> Law {
    return law_at(law_place(a, b));
}

fn law_between_grains(a: Grain, b: Grain) -> Law {
    if ONE_GRAIN_MATERIAL {
        return grain_law;
    }
    return law_between(material_of(a), material_of(b));
}

// How near a pair must be to count in a projected step. Skeletons with little clearance cannot afford the usual.
fn margin_for(clearance: f32) -> f32 {
    return select(stage.margin, min(stage.margin, 0.1 * clearance), clearance > 0.0);
}

struct Wrench {
    force: vec3f,
    torque: vec3f,
}

// Gravity's acceleration; a fixed grain has none.
fn gravity_on(grain: Grain) -> vec3f {
    return select(vec3f(), stage.gravity, grain.velocity.w > 0.0);
}

// The scene's loads on a grain, at a time since the start of the stage.
fn applied_load(grain: Grain, orientation: vec4f, time: f32) -> Wrench {
    var total = Wrench();
    if LOADED {
        // The table ends at a load without a group. With a count, some drivers would compile again at each dispatch.
        for (var index = 0u; index < LOADS && loads[index].group != 0u; index++) {
            let load = loads[index];
            if load.group == group_of(grain) && time >= load.start && time < load.end {
                let share = select(1.0, (time - load.start) / max(load.ramp, TINY), time - load.start < load.ramp);
                let arm = load.offset + rotate(orientation, unrotate(shape_of(grain).principal, load.point));
                total.force += share * load.force;
                total.torque += share * (load.moment + cross(arm, load.force));
            }
        }
    }
    return total;
}
