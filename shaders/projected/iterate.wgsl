// The contact half of an iteration; a thread is a contact. It takes a gradient step from the extrapolated impulse,
// lets the contact's springs give way (Lim et al. (14)), clamps the normal part and then friction, rolling and twisting
// (Fan et al. (56)–(57); Huang et al. (35)–(36)), and extrapolates again with Nesterov's momentum.
#include "common/threads"
#include "projected/cone"

var<uniform> clock: Clock;
var<storage, read> solved: array<Velocity>;

// The share of its momentum that a contact keeps while its gradient points backwards.
const BRAKING = 0.7;

// Solves p + step · yielding_speed(p) = rigid. Returns p, and the tangential compliance at that load.
fn give_way(law: vec4f, step: f32, rigid: f32) -> vec2f {
    var share = 1.0 / (1.0 + step * law.x);
    var compliance = law.x;
    if !LINEAR {
        // With p = y³ · rigid, this is y³ + softness · y² = 1. Newton's method falls to its root.
        let scaled = law.x * pow(max(rigid, 1e-20), -1.0 / 3.0);
        let softness = step * scaled;
        var y = inverseSqrt(1.0 + softness * (2.0 / 3.0 + softness) / (1.0 + softness));
        y -= (y * y * (y + softness) - 1.0) / (y * (3.0 * y + 2.0 * softness));
        y -= (y * y * (y + softness) - 1.0) / (y * (3.0 * y + 2.0 * softness));
        share = y * y * y;
        compliance = 2.0 / 3.0 * scaled / y;
    }
    return vec2f(max(share * rigid, rigid - step * law.y), compliance / law.z);
}

fn project(contact: u32, measure: bool) {
    if contact >= clock.contacts {
        return;
    }
    let link = links[contact];
    let first = row(contact, 0u);
    let normal = first.xyz;
    let steps = unpack_steps(link.steps);
    let a = solved[link.a];
    let b = solved[partner_index(link.b)];
    var velocity = contact_velocity(contact, normal, a, b);
    if STRETCHING {
        velocity -= solved[image_body(link.b)].linear.xyz;
    }

    let own = HISTORY_STRIDE * contact;
    let ahead = aheads[own].value;
    let ahead_normal = dot(ahead, normal);
    var pressure = max(ahead_normal - steps.x * (dot(velocity, normal) - first.w), 0.0);
    var trial = ahead - steps.y * velocity;
    if ELASTIC {
        let given = give_way(row(contact, ROW_LAW), steps.x, pressure);
        pressure = given.x;
        trial = mix(row(contact, ROW_SPRING).xyz, trial, 1.0 / (1.0 + steps.y * given.y));
    }
    var limit = link.friction * pressure;
    if SHEAR_COHESION {
        limit += row(contact, ROW_LAW).w;
    }
    let shear = clamp_length(tangential(trial, normal), limit);
    let impulse = pressure * normal + shear;

    // The velocity by which the contact misses its conditions. The residual takes its square and its work.
    let miss = (pressure - ahead_normal) / steps.x * normal + (shear - tangential(ahead, normal)) / steps.y;
    var errors = vec2f(square(miss), dot(miss, impulse));

    // Friction makes the problem unsymmetric, and full momentum then keeps some contacts fluttering.
    let change = impulse - impulses[own].value;
    let momentum = clock.momentum * select(1.0, BRAKING, dot(impulse - ahead, change) < 0.0);
    aheads[own].value = clock.gain * (impulse + momentum * change);
    impulses[own].value = clock.gain * impulse;

    if ROLLING {
        let limits = row(contact, ROW_TURNING);
        let ahead_moment = aheads[own + 1u].value;
        var turning = a.angular.xyz - b.angular.xyz;
        if MOVING_WALLS {
            turning -= row(contact, ROW_DRIFT + 1u).xyz;
        }
        let wanted = ahead_moment - limits.z * turning;
        let twisting = clamp(dot(wanted, normal), -limits.y * pressure, limits.y * pressure);
        let moment = twisting * normal + clamp_length(tangential(wanted, normal), limits.x * pressure);
        let spin_miss = (moment - ahead_moment) / limits.z;
        errors += vec2f(square(spin_miss * limits.w), dot(spin_miss, moment));
        aheads[own + 1u].value = clock.gain * (moment + momentum * (moment - impulses[own + 1u].value));
        impulses[own + 1u].value = clock.gain * moment;
    }
    if measure {
        aheads[own].error = errors.x;
        impulses[own].error = errors.y;
    }
}

@compute @workgroup_size(WORKGROUP)
fn project_contacts(@builtin(global_invocation_id) invocation: vec3u) {
    project(thread_index(invocation), false);
}

@compute @workgroup_size(WORKGROUP)
fn project_with_errors(@builtin(global_invocation_id) invocation: vec3u) {
    project(thread_index(invocation), true);
}
