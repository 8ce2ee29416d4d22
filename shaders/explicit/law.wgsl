// The contact law of the explicit solver, put together from a spring, adhesion, damping, friction and rolling
// resistance. Pairs and walls share it. docs/methods.md states each part.
#include "common/entry"
#include "common/stage"

struct Contact {
    touch: Touch,
    // The reduced radius and mass, and the radius that limits the rolling moment.
    radius: f32,
    mass: f32,
    rolling_radius: f32,
    // The distance between the two skeletons at a gap of zero.
    clearance: f32,
    // The owner's motion relative to the partner, half a step ago, and the pair's common spin.
    velocity: vec3f,
    spin: vec3f,
    mean_spin: vec3f,
}

struct Memory {
    // HAS_HISTORY and SLIDING.
    flags: u32,
    // The stretch of the tangential spring, and along the normal the separation in the step before.
    stretch: vec3f,
    moment: vec3f,
    // The force with which the dashpot pulled.
    damping: f32,
}

struct Response {
    force: vec3f,
    moment: vec3f,
    energy: f32,
    // The power that dashpots and friction take.
    loss: f32,
    // The normal and tangential stiffnesses and dashpots.
    springs: vec2f,
    dashpots: vec2f,
    memory: Memory,
}

struct Spring {
    force: f32,
    energy: f32,
    normal_stiffness: f32,
    shear_stiffness: f32,
    // The stiffness that the dashpot goes by.
    damped_stiffness: f32,
    // Adhesion that presses the surfaces together, and so adds to the load that friction sees.
    adhesion: f32,
}

// A JKR bond breaks at this overlap, in units of `jkr_overlap`.
const JKR_BREAK = -0.82548181;

// The contact radius of a JKR bond without load. The cube root is refined, because `pow` is inexact.
fn jkr_radius(law: Law, radius: f32) -> f32 {
    let cube = max(14.1371669 * law.adhesion * radius * radius / law.normal_stiffness, TINY);
    let root = pow(cube, 1.0 / 3.0);
    return (2.0 * root + cube / (root * root)) / 3.0;
}

fn jkr_overlap(law: Law, radius: f32) -> f32 {
    let at_rest = jkr_radius(law, radius);
    return at_rest * at_rest / (3.0 * radius);
}

fn in_contact(law: Law, gap: f32, radius: f32, flags: u32) -> bool {
    if JKR {
        return gap < 0.0 || (flags != 0u && law.adhesion > 0.0 && -gap > JKR_BREAK * jkr_overlap(law, radius));
    }
    return gap < 0.0;
}

fn linear_spring(law: Law, overlap: f32) -> Spring {
    let force = law.normal_stiffness * overlap;
    return Spring(force, 0.5 * force * overlap, law.normal_stiffness, law.shear_stiffness, law.normal_stiffness, 0.0);
}

// The law's stiffnesses are the reduced Young's and shear moduli here.
fn hertz_spring(law: Law, overlap: f32, radius: f32) -> Spring {
    let patch_radius = sqrt(radius * max(overlap, 0.0));
    let force = 4.0 / 3.0 * law.normal_stiffness * patch_radius * overlap;
    let stiffness = vec2f(2.0 * law.normal_stiffness, 8.0 * law.shear_stiffness) * patch_radius;
    return Spring(force, 0.4 * force * overlap, stiffness.x, stiffness.y, stiffness.x, 0.0);
}

// With x² the contact radius over its value without load, the overlap is 3x⁴ − 2x and the force 4(x⁶ − x³) pull-offs.
fn jkr_spring(law: Law, overlap: f32, radius: f32) -> Spring {
    let unit = jkr_overlap(law, radius);
    let depth = overlap / unit;
    // Newton's method falls monotonically from above the root.
    var x = sqrt(sqrt(max(depth, 0.0) / 3.0 + 0.6));
    x += 0.1 / (x * x);
    for (var round = 0u; round < 10u; round++) {
        let cube = x * x * x;
        x = max(x - (3.0 * cube * x - 2.0 * x - depth) / max(12.0 * cube - 2.0, 1e-3), 0.55032121);
    }
    let cube = x * x * x;
    let pull_off = 4.71238898 * law.adhesion * radius;
    let energy = pull_off * unit * cube * x * (4.8 * cube * cube - 8.0 * cube + 2.0);
    let stiffness = vec2f(2.0 * law.normal_stiffness, 8.0 * law.shear_stiffness) * jkr_radius(law, radius) * x * x;
    let force = 4.0 * pull_off * cube * (cube - 1.0);
    return Spring(force, energy, stiffness.x, stiffness.y, stiffness.x, 2.0 * pull_off);
}

fn normal_spring(law: Law, overlap: f32, radius: f32) -> Spring {
    var spring: Spring;
    if LINEAR {
        spring = linear_spring(law, overlap);
    } else {
        spring = hertz_spring(law, overlap, radius);
    }
    if JKR {
        if law.adhesion > 0.0 {
            spring = jkr_spring(law, overlap, radius);
        }
    }
    if COHESIVE {
        // A constant stress on the area in which the spheres intersect.
        let pull = 6.28318531 * law.cohesion * radius * max(overlap, 0.0);
        spring.force -= pull;
        spring.energy -= 0.5 * pull * overlap;
        spring.adhesion += pull;
    }
    return spring;
}

// Where skeletons are nearer than `stage.barrier` of their clearance, the spring goes on as a barrier that rises with
// the inverse square of their distance (Gay Neto and Wriggers (49)–(51)).
fn spring_with_barrier(law: Law, contact: Contact) -> Spring {
    if !SHAPED {
        return normal_spring(law, -contact.touch.gap, contact.radius);
    }
    let threshold = stage.barrier * contact.clearance;
    var spring = normal_spring(law, min(-contact.touch.gap, contact.clearance - threshold), contact.radius);
    let distance = clamp(contact.touch.gap + contact.clearance, 1e-4 * threshold, threshold);
    let ratio = threshold / distance;
    let height = 0.5 * spring.normal_stiffness * threshold;
    // A dashpot in proportion to the force over the root of the energy gives the same restitution with any spring.
    let before = spring.force * spring.force / max(spring.energy, TINY);
    spring.energy += (threshold - distance) * (spring.force + height * (ratio - 1.0));
    spring.force += height * (ratio * ratio - 1.0);
    spring.normal_stiffness *= ratio * ratio * ratio;
    let growth = spring.force * spring.force / max(before * spring.energy, TINY);
    spring.damped_stiffness *= select(1.0, growth, distance < threshold && spring.adhesion == 0.0);
    return spring;
}

// Rolling and twisting are springs with dashpots that slip at their limits (model C of Ai et al. 2011). They follow the
// normal stiffness, which is given as it is and as it was `dt` ago.
fn resist_turning(
    law: Law,
    contact: Contact,
    stiffnesses: vec2f,
    load: f32,
    dt: f32,
    response: ptr<function, Response>,
) {
    let stiffness = stiffnesses.x;
    let normal = contact.touch.normal;
    let arms = vec2f(law.rolling_friction, law.twisting_friction) * contact.rolling_radius;
    let springs = 2.25 * stiffness * arms * arms;
    let dashpots = 0.6 * contact.rolling_radius * sqrt(1.4 * contact.mass * springs);
    let limits = arms * load;
    let rolling_rate = tangential(contact.spin, normal);
    let twisting_rate = dot(contact.spin, normal);

    let stored = (*response).memory.moment;
    let carried = stored + dt * cross(contact.mean_spin, stored);
    let rolling = clamp_length(tangential(carried, normal) - springs.x * dt * rolling_rate, limits.x);
    let twisting = clamp(dot(carried, normal) - springs.y * dt * twisting_rate, -limits.y, limits.y);
    (*response).memory.moment = rolling + twisting * normal;
    (*response).moment = clamp_length(rolling - dashpots.x * rolling_rate, limits.x)
        + clamp(twisting - dashpots.y * twisting_rate, -limits.y, limits.y) * normal;
    let compliances = select(vec2f(), 0.5 / max(springs, vec2f(TINY)), springs > vec2f());
    let energy = dot(vec2f(square(rolling), twisting * twisting), compliances);
    (*response).energy += energy;
    let twisted = dot(stored, normal);
    let earlier = dot(vec2f(square(tangential(stored, normal)), twisted * twisted), compliances)
        * stiffness / max(stiffnesses.y, 0.1 * stiffness + TINY);
    let mean_moment = (*response).moment - 0.5 * ((*response).memory.moment - stored);
    (*response).loss -= select(0.0, dot(mean_moment, contact.spin) + (energy - earlier) / max(dt, TINY), dt > 0.0);
}

// `dt` is the time since `memory` was written; it is zero when velocities are in step with positions.
fn respond(law: Law, contact: Contact, memory: Memory, dt: f32) -> Response {
    let normal = contact.touch.normal;
    let overlap = -contact.touch.gap;
    let separation = dot(contact.velocity, normal);
    let spring = spring_with_barrier(law, contact);

    // A new contact has lasted only a part of the step.
    let began = memory.flags == 0u && overlap < -separation * dt;
    let share = select(1.0, overlap / max(-separation * dt, TINY), began);
    // The velocity lags by half a step. Extrapolating it keeps damping second-order.
    let earlier = dot(memory.stretch, normal);
    let has_past = memory.flags != 0u && dt > 0.0;
    let speed = separation + select(0.0, 0.5 * (separation - earlier * (1.0 / stage.time_step)), has_past);
    let damped_speed = speed * select(1.0, share + 0.5, began && LINEAR);
    let dashpot = law.damping_ratio * sqrt(contact.mass * spring.damped_stiffness) + law.damping_rate * contact.mass;
    var load = spring.force + spring.adhesion - dashpot * damped_speed;
    if !DAMPING_PULLS {
        load = max(load, 0.0);
    }

    let sliding = contact.velocity - separation * normal;
    // The spring turns with the contact: about the normal, and onto the new tangent plane.
    let twist = dt * dot(contact.mean_spin, normal);
    let stretched = memory.stretch - earlier * normal + twist * cross(normal, memory.stretch) + share * dt * sliding;
    let trial = -spring.shear_stiffness * stretched - law.shear_damping * dashpot * sliding;
    let cohesion = select(0.0, law.shear_cohesion, SHEAR_COHESION);
    var limit = law.friction * abs(load) + cohesion;
    var slips = false;
    if STICK_SLIP {
        let was_sliding = (memory.flags & SLIDING) != 0u;
        let holding = select(limit, law.dynamic_friction * abs(load) + cohesion, was_sliding);
        // Where no time has passed, a sliding contact goes on sliding.
        slips = square(trial) > holding * holding || (was_sliding && dt == 0.0);
        limit = select(holding, law.dynamic_friction * abs(load) + cohesion, slips);
    }
    // Slipping shortens the spring along with the force, so it never adds energy.
    let kept = min(1.0, limit * inverseSqrt(max(square(trial), TINY)));
    var stretch = kept * stretched;
    if SHAPED {
        // Gay Neto and Wriggers (57)–(58) let the spring slip by its own force alone.
        stretch = clamp_length(stretched, limit / max(spring.shear_stiffness, TINY));
    }
    // A barrier stiffens quickly, so it asks for steps that resolve it and are not only stable.
    let in_barrier = SHAPED && contact.touch.gap < (stage.barrier - 1.0) * contact.clearance;

    // Friction loses what it takes from the slip of the last step and does not store. Mindlin's spring had another
    // stiffness then, so the surfaces also lose what it gives up as they part.
    let earlier_share =
        select(sqrt(max(1.0 + separation * dt / max(overlap, TINY), 0.0)), 1.0, LINEAR || JKR || in_barrier);
    let held = stretched - share * dt * sliding;
    let mean_shear = kept * trial + 0.5 * spring.shear_stiffness * (stretch - earlier_share * held);
    let stored = 0.5 * spring.shear_stiffness * (square(stretch) - earlier_share * square(held));
    let friction_loss = select(0.0, -dot(mean_shear, sliding) - stored / max(dt, TINY), dt > 0.0);

    // That of shaped grains is left to `work_of_dashpot`.
    let damping = spring.force + spring.adhesion - load;
    let damping_loss = select(damping * speed, 0.0, SHAPED);

    var response = Response(
        (load - spring.adhesion) * normal + kept * trial,
        vec3f(),
        spring.energy + 0.5 * spring.shear_stiffness * square(stretch),
        damping_loss + friction_loss,
        vec2f(select(1.0, 100.0, in_barrier) * spring.normal_stiffness, spring.shear_stiffness),
        // The tangential dashpot is not extrapolated, so it is stable for twice as long a step.
        dashpot * vec2f(1.0, 0.5 * law.shear_damping),
        Memory(
            HAS_HISTORY | select(0u, SLIDING, slips),
            stretch + stage.time_step * separation * normal,
            memory.moment,
            damping,
        ),
    );
    if ROLLING {
        let distance = contact.touch.gap + contact.clearance;
        let nearing = distance / max(distance - separation * dt, TINY);
        let stiffnesses =
            spring.normal_stiffness * vec2f(1.0, select(earlier_share, nearing * nearing * nearing, in_barrier));
        resist_turning(law, contact, stiffnesses, abs(load), share * dt, &response);
    }
    return response;
}
