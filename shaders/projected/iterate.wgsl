// The contact half of an iteration; a thread is a contact. It takes a gradient step from the extrapolated impulse,
// clamps the normal part and then friction, rolling and twisting (Fan et al. (56)–(57); Huang et al. (35)–(36)),
// and extrapolates again with Nesterov's momentum.
#include "common/threads"
#include "projected/cone"

var<uniform> clock: Clock;
var<storage, read> solved: array<Velocity>;

// The share of its momentum that a contact keeps while its gradient points backwards.
const BRAKING = 0.7;

@compute @workgroup_size(WORKGROUP)
fn project_contacts(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let row = rows[contact];
    let normal = row.normal.xyz;
    let radii = row.arms_and_steps.xy;
    let arms = arms_of(contact, row);
    let steps = vec3f(row.arms_and_steps.zw, row.limits.w);
    let a = solved[row.links.x];
    let b = solved[row.links.y];
    let velocity = contact_velocity(a, b, arms);

    let ahead = sides[row.links.z].linear.xyz;
    let ahead_normal = dot(ahead, normal);
    let pressure = max(ahead_normal - steps.x * (dot(velocity, normal) - row.normal.w), 0.0);
    let shear = clamp_length(tangential(ahead - steps.y * velocity, normal), row.limits.x * pressure);
    let impulse = pressure * normal + shear;
    // The velocity by which the contact misses its conditions. The residual takes its square and its work.
    let miss = (pressure - ahead_normal) / steps.x * normal + (shear - tangential(ahead, normal)) / steps.y;
    var errors = vec2f(square(miss), dot(miss, impulse));
    // Friction makes the problem unsymmetric, and full momentum then keeps some contacts fluttering.
    let change = impulse - impulses[contact].linear.xyz;
    let momentum = clock.momentum * select(1.0, BRAKING, dot(impulse - ahead, change) < 0.0);
    let next = clock.gain * (impulse + momentum * change);
    impulses[contact].linear = vec4f(clock.gain * impulse, 0.0);

    var next_moment = vec3f();
    if ROLLING {
        let ahead_moment = sides[row.links.z].angular.xyz - cross(arms.a, ahead);
        var turning = a.angular.xyz - b.angular.xyz;
        if MOVING_WALLS {
            turning -= select(vec3f(), levers[contact][2].xyz, row.links.w == NONE);
        }
        let trial = ahead_moment - steps.z * turning;
        let twisting = clamp(dot(trial, normal), -row.limits.z * pressure, row.limits.z * pressure);
        let moment = twisting * normal + clamp_length(tangential(trial, normal), row.limits.y * pressure);
        let spin_miss = (moment - ahead_moment) / steps.z;
        errors += vec2f(
            square(spin_miss * select(min(radii.x, radii.y), radii.x, radii.y == 0.0)),
            dot(spin_miss, moment),
        );
        next_moment = clock.gain * (moment + momentum * (moment - impulses[contact].angular.xyz));
        impulses[contact].angular = vec4f(clock.gain * moment, 0.0);
    }
    write_sides(row, arms, next, next_moment, errors);
}
