// The contact half of an iteration; a thread is a contact. It takes a gradient step from the extrapolated impulse,
// lets the contact's springs give way (Lim et al. (14)), clamps the normal part and then friction, rolling and twisting
// (Fan et al. (56)–(57); Huang et al. (35)–(36)), and extrapolates again with Nesterov's momentum.
#include "common/threads"
#include "projected/cone"

var<uniform> clock: Clock;
var<storage, read> solved: array<Velocity>;
var<storage, read_write> misses: array<Miss>;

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

// Friction makes the problem unsymmetric, and full momentum then keeps some contacts fluttering.
fn momentum_of(last: Iterate, projected: vec3f) -> f32 {
    return clock.momentum * select(1.0, BRAKING, dot(projected - last.ahead, projected - projected_of(last)) < 0.0);
}

fn advanced(last: Iterate, projected: vec3f, momentum: f32) -> Iterate {
    return extrapolated(clock.gain * projected, clock.gain * momentum * (projected - projected_of(last)));
}

fn project(contact: u32, measure: bool) {
    if contact >= clock.contacts {
        return;
    }
    let link = links[contact];
    let first = row(contact, 0u);
    let normal = first.xyz;
    let steps = unpack_rough(link.steps);
    let a = solved[link.a];
    let b = solved[partner_index(link.b)];
    var velocity = contact_velocity(contact, normal, a, b);
    if STRETCHING {
        velocity -= solved[image_body(link.b)].linear.xyz;
    }

    let own = HISTORY_STRIDE * contact;
    let last = iterates[own];
    let ahead = last.ahead;
    let ahead_normal = dot(ahead, normal);
    var pressure = max(ahead_normal - steps.x * (dot(velocity, normal) - first.w), 0.0);
    var trial = ahead - steps.y * velocity;
    var spring_work = 0.0;
    if ELASTIC {
        let given = give_way(row(contact, ROW_LAW), steps.x, pressure);
        spring_work = given.x * (pressure - given.x) / steps.x;
        pressure = given.x;
        trial = mix(row(contact, ROW_SPRING).xyz, trial, 1.0 / (1.0 + steps.y * given.y));
    }
    var limit = friction_of(link) * pressure;
    if SHEAR_COHESION {
        limit += row(contact, ROW_LAW).w;
    }
    let shear = clamp_length(tangential(trial, normal), limit);
    let impulse = pressure * normal + shear;

    let miss = (pressure - ahead_normal) / steps.x * normal + (shear - tangential(ahead, normal)) / steps.y;
    var errors = vec2f(square(miss), dot(miss, impulse));

    let momentum = momentum_of(last, impulse);
    iterates[own] = advanced(last, impulse, momentum);

    if ROLLING {
        let law = law_at(link.law % WAS_SLIDING);
        let smaller = select(min(a.linear.w, b.linear.w), a.linear.w, b.linear.w == 0.0);
        let limits = vec2f(law.rolling_friction, law.twisting_friction) * smaller * pressure;
        let step = unpack_rough(link.law).x;
        let last_moment = iterates[own + 1u];
        var turning = a.angular.xyz - b.angular.xyz;
        if MOVING_WALLS {
            turning -= row(contact, ROW_DRIFT + 1u).xyz;
        }
        let wanted = last_moment.ahead - step * turning;
        let twisting = clamp(dot(wanted, normal), -limits.y, limits.y);
        let moment = twisting * normal + clamp_length(tangential(wanted, normal), limits.x);
        let spin_miss = (moment - last_moment.ahead) / step;
        errors += vec2f(square(spin_miss * smaller), dot(spin_miss, moment));
        iterates[own + 1u] = advanced(last_moment, moment, momentum);
    }
    if measure {
        misses[contact] = Miss(pack_rough(vec2f(errors.x, spring_work)), errors.y);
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

// The problem that removes overlaps is rigid and has no friction, so it needs far fewer words.
@compute @workgroup_size(WORKGROUP)
fn project_pushes(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let link = links[contact];
    let first = row(contact, 0u);
    let a = solved[link.a];
    let b = solved[partner_index(link.b)];
    var velocity = a.linear.xyz - b.linear.xyz;
    if SHAPED {
        velocity = relative_velocity(contact, first.xyz, a, b);
    }
    let last = iterates[HISTORY_STRIDE * contact];
    let step = unpack_rough(link.steps).x;
    let impulse = first.xyz * max(dot(last.ahead - step * velocity, first.xyz) + step * first.w, 0.0);
    iterates[HISTORY_STRIDE * contact] = advanced(last, impulse, momentum_of(last, impulse));
}
