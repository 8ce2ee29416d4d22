// The contact half of an iteration; a thread is a contact. It takes a gradient step from the extrapolated impulse,
// lets the contact's springs give way (Lim et al. (14)), clamps the normal part and then friction, rolling and twisting
// (Fan et al. (56)–(57); Huang et al. (35)–(36)), and extrapolates again with Nesterov's momentum.
#include "common/threads"
#include "common/signals"
#include "projected/cone"

var<uniform> clock: Clock;
var<storage, read> solved: array<Velocity>;
var<storage, read_write> violations: array<Violation>;

// The share of its momentum that a contact keeps while its gradient points backwards.
const BRAKING = 0.7;
// What an exacting contact may be off by: a share of an impact's speed, or of a spring's overlap and else of the slop.
const IMPACT_TOLERANCE = 2e-4;
const SPRING_TOLERANCE = 5e-3;
const FINEST_OVERLAP = 5e-3;
// A slip below this share of the approach has no direction.
const ROUNDED_SLIP = 1e-4;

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

// An impact off a body's centre can reverse the slip. Friction that stops the reversal pushes along the old slip, and
// with Newton's law that could do more work than the impact loses (Kane's example).
fn without_gain(contact: u32, shear: vec3f, normal: vec3f, normal_impulse: f32) -> vec3f {
    let before = note(contact, NOTE_ENTRY);
    let slip = tangential(before.xyz, normal);
    let allowed = normal_impulse * (before.w + ROUNDED_SLIP * abs(dot(before.xyz, normal)));
    return shear - slip * (max(dot(shear, slip) - allowed, 0.0) / max(square(slip), TINY));
}

// Signals an impact or a spring that is far from its own law.
fn hold_to_law(contact: u32, link: Link, violation: f32, normal_impulse: f32) {
    var verdict = 0u;
    if (link.law & IMPACT) != 0u {
        let speed = abs(dot(note(contact, NOTE_ENTRY).xyz, row(contact, 0u).xyz));
        verdict = select(0u, INEXACT_IMPACT, violation > IMPACT_TOLERANCE * speed);
    } else if ELASTIC {
        let yielded = yielding_speed(row(contact, ROW_LAW), normal_impulse);
        let is_off = violation > SPRING_TOLERANCE * yielded + FINEST_OVERLAP * stage.slop / clock.dt;
        verdict = select(INEXACT_SUM, select(INEXACT_SPRING, INEXACT_IMPACT, (link.law & RESOLVED) != 0u), is_off);
    }
    raise(SIGNAL_INEXACT, verdict);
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
    var wanting = first.w - dot(velocity, normal);
    var normal_impulse = max(ahead_normal + steps.x * wanting, 0.0);
    var trial = ahead - steps.y * velocity;
    var spring_work = 0.0;
    if ELASTIC {
        let given = give_way(row(contact, ROW_LAW), steps.x, normal_impulse);
        if measure {
            let yielded = yielding_speed(row(contact, ROW_LAW), given.x);
            spring_work = given.x * yielded;
            wanting -= yielded;
        }
        normal_impulse = given.x;
        trial = mix(row(contact, ROW_SPRING).xyz, trial, 1.0 / (1.0 + steps.y * given.y));
    }
    var limit = friction_of(link) * normal_impulse;
    if SHEAR_COHESION {
        limit += row(contact, ROW_LAW).w;
    }
    if BOUNCING && (link.law & IMPACT) != 0u {
        trial = without_gain(contact, tangential(trial, normal), normal, normal_impulse);
    }
    let shear = clamp_length(tangential(trial, normal), limit);
    let impulse = normal_impulse * normal + shear;

    // Under a heavy load the change of the impulse is below its last digit, so the violation is taken from the speed.
    let normal_violation = select(-ahead_normal / steps.x, wanting, normal_impulse > 0.0);
    let violation = normal_violation * normal + (shear - tangential(ahead, normal)) / steps.y;
    var errors = vec2f(square(violation), dot(violation, impulse));

    let momentum = momentum_of(last, impulse);
    iterates[own] = advanced(last, impulse, momentum);

    if ROLLING {
        let law = law_at(link.law & LAW_PLACE);
        let smaller = select(min(a.linear.w, b.linear.w), a.linear.w, b.linear.w == 0.0);
        let limits = vec2f(law.rolling_friction, law.twisting_friction) * smaller * normal_impulse;
        let step = unpack_rough(link.law).x;
        let last_moment = iterates[own + 1u];
        var turning = a.angular.xyz - b.angular.xyz;
        if MOVING_WALLS {
            turning -= row(contact, ROW_STICKING + 1u).xyz;
        }
        let wanted = last_moment.ahead - step * turning;
        let twisting = clamp(dot(wanted, normal), -limits.y, limits.y);
        let moment = twisting * normal + clamp_length(tangential(wanted, normal), limits.x);
        let spin_violation = (moment - last_moment.ahead) / step;
        errors += vec2f(square(spin_violation * smaller), dot(spin_violation, moment));
        iterates[own + 1u] = advanced(last_moment, moment, momentum);
    }
    if measure {
        violations[contact] = Violation(pack_rough(vec2f(errors.x, spring_work)), errors.y);
        if (link.law & EXACTING) != 0u {
            hold_to_law(contact, link, abs(normal_violation), normal_impulse);
        }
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
fn project_corrections(@builtin(global_invocation_id) invocation: vec3u) {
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
