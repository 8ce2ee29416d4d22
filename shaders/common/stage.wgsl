// What a stage holds constant: gravity, the contact laws and the loads.
#include "common/grain"

var<uniform> stage: Stage;
var<uniform> laws: array<Law, MATERIALS * (MATERIALS + 1u) / 2u>;
// The law between grains, where all are of one material.
var<uniform> grain_law: Law;
var<uniform> loads: array<Load, LOADS>;

fn law_between(a: u32, b: u32) -> Law {
    let high = max(a, b);
    return laws[high * (high + 1u) / 2u + min(a, b)];
}

fn law_between_grains(a: Grain, b: Grain) -> Law {
    if ONE_GRAIN_MATERIAL {
        return grain_law;
    }
    return law_between(material_of(a), material_of(b));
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
        for (var index = 0u; index < stage.load_count; index++) {
            let load = loads[index];
            if load.group == group_of(grain) && time >= load.start && time < load.end {
                let share = select(1.0, (time - load.start) / max(load.ramp, TINY), time - load.start < load.ramp);
                let arm = load.offset + rotate(orientation, load.point);
                total.force += share * load.force;
                total.torque += share * (load.moment + cross(arm, load.force));
            }
        }
    }
    return total;
}
