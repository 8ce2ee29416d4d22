// The contact half of an iteration; a thread is a contact. It takes a gradient step from the extrapolated impulse,
// projects it through the parts of the law, and extrapolates again with Nesterov's momentum.
#include "common/threads"
#include "common/signals"
#include "projected/law/normal"
#include "projected/law/friction"
#include "projected/law/rolling"

var<uniform> clock: Clock;
var<storage, read> solved: array<Velocity>;
var<storage, read_write> violations: array<Violation>;

// The share of its momentum that a contact keeps while its gradient points backwards.
const BRAKING = 0.7;
// What an exacting contact may be off by: a share of an impact's speed, or of a spring's overlap and else of the slop.
const IMPACT_TOLERANCE = 2e-4;
const SPRING_TOLERANCE = 5e-3;
const FINEST_OVERLAP = 5e-3;

// Friction makes the problem unsymmetric, and full momentum then keeps some contacts fluttering.
fn momentum_of(last: Iterate, projected: vec3f) -> f32 {
    return clock.momentum * select(1.0, BRAKING, dot(projected - last.ahead, projected - projected_of(last)) < 0.0);
}

fn advanced(last: Iterate, projected: vec3f, momentum: f32) -> Iterate {
    return extrapolated(clock.gain * projected, clock.gain * momentum * (projected - projected_of(last)));
}

// Signals an impact or a spring that is far from its own law.
fn hold_to_law(contact: u32, link: Link, violation: f32, normal_impulse: f32) {
    var verdict = 0u;
    if (link.law & IMPACT) != 0u {
        let speed = abs(dot(note_velocity(contact), row_normal(contact)));
        verdict = select(0u, INEXACT_IMPACT, violation > IMPACT_TOLERANCE * speed);
    } else if ELASTIC {
        let yielded = yielding_speed(row_law(contact), normal_impulse);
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
    let constraint = row_constraint(contact);
    let normal = constraint.normal;
    let steps = unpack_rough(link.steps);
    let a = solved[link.a];
    let b = solved[partner_index(link.b)];
    var velocity = contact_velocity(contact, normal, a, b);
    if STRETCHING {
        velocity -= solved[image_body(link.b)].linear.xyz;
    }

    let last = impulse_iterate(contact);
    let ahead_normal = dot(last.ahead, normal);
    let wanting = constraint.least_speed - dot(velocity, normal);
    let pressed = normal_part(row_law(contact), ahead_normal, wanting, steps.x, measure);
    let shear = friction_part(contact, link, normal, pressed, last.ahead - steps.y * velocity, steps.y);
    let impulse = pressed.impulse * normal + shear;

    // Under a heavy load the change of the impulse is below its last digit, so the violation is taken from the speed.
    let normal_violation = select(-ahead_normal / steps.x, pressed.wanting, pressed.impulse > 0.0);
    let violation = normal_violation * normal + (shear - tangential(last.ahead, normal)) / steps.y;
    var errors = vec2f(square(violation), dot(violation, impulse));

    let momentum = momentum_of(last, impulse);
    let next = advanced(last, impulse, momentum);
    set_iterate_linear(contact, next.ahead, next.lead);

    if ROLLING {
        let smaller = select(min(a.linear.w, b.linear.w), a.linear.w, b.linear.w == 0.0);
        let step = unpack_rough(link.law).x;
        let last_moment = moment_iterate(contact);
        let turning = a.angular.xyz - b.angular.xyz - row_wall_spin(contact);
        let moment = rolling_part(link, normal, pressed.impulse, smaller, last_moment.ahead - step * turning);
        let spin_violation = (moment - last_moment.ahead) / step;
        errors += vec2f(square(spin_violation * smaller), dot(spin_violation, moment));
        let next_moment = advanced(last_moment, moment, momentum);
        set_iterate_angular(contact, next_moment.ahead, next_moment.lead);
    }
    if measure {
        violations[contact] = Violation(pack_rough(vec2f(errors.x, pressed.spring_work)), errors.y);
        if (link.law & EXACTING) != 0u {
            hold_to_law(contact, link, abs(normal_violation), pressed.impulse);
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
    let constraint = row_constraint(contact);
    let normal = constraint.normal;
    let a = solved[link.a];
    let b = solved[partner_index(link.b)];
    var velocity = a.linear.xyz - b.linear.xyz;
    if SHAPED {
        velocity = relative_velocity(contact, normal, a, b);
    }
    let last = impulse_iterate(contact);
    let step = unpack_rough(link.steps).x;
    let impulse = normal * max(dot(last.ahead - step * velocity, normal) + step * constraint.least_speed, 0.0);
    let next = advanced(last, impulse, momentum_of(last, impulse));
    set_iterate_linear(contact, next.ahead, next.lead);
}
