// The tangential spring and dashpot, which slip at Coulomb's limit.
#include "explicit/law/damping"

// `softer` is the spring's stiffness as the memory was written, over that which it has now.
fn resist_sliding(
    law: Law,
    contact: Contact,
    memory: Memory,
    spring: Spring,
    lapse: Lapse,
    damped: Damped,
    softer: f32,
) -> Resistance {
    let normal = contact.touch.normal;
    let dt = lapse.dt;
    let load = abs(damped.load);
    let sliding = contact.velocity - lapse.separation * normal;
    // The spring turns with the contact: about the normal, and onto the new tangent plane.
    let twist = dt * dot(contact.mean_spin, normal);
    let stretched =
        tangential(memory.stretch, normal) + twist * cross(normal, memory.stretch) + lapse.share * dt * sliding;
    let trial = -spring.shear_stiffness * stretched - law.shear_damping * damped.dashpot * sliding;
    let cohesion = select(0.0, law.shear_cohesion, SHEAR_COHESION);
    var limit = law.friction * load + cohesion;
    var slips = false;
    if STICK_SLIP {
        let was_sliding = (memory.flags & SLIDING) != 0u;
        let holding = select(limit, law.dynamic_friction * load + cohesion, was_sliding);
        // Where no time has passed, a sliding contact goes on sliding.
        slips = square(trial) > holding * holding || (was_sliding && dt == 0.0);
        limit = select(holding, law.dynamic_friction * load + cohesion, slips);
    }
    // Slipping shortens the spring along with the force, so it never adds energy.
    let kept = min(1.0, limit * inverseSqrt(max(square(trial), TINY)));
    var stretch = kept * stretched;
    if SHAPED {
        // Gay Neto and Wriggers (57)–(58) let the spring slip by its own force alone.
        stretch = clamp_length(stretched, bounded_quotient(limit, spring.shear_stiffness));
    }

    // Friction loses what it takes from the slip of the last step and does not store. Mindlin's spring had another
    // stiffness then, so the surfaces also lose what it gives up as they part.
    let held = stretched - lapse.share * dt * sliding;
    let mean_shear = kept * trial + 0.5 * spring.shear_stiffness * (stretch - softer * held);
    let stored = 0.5 * spring.shear_stiffness * (square(stretch) - softer * square(held));
    let loss = select(0.0, -dot(mean_shear, sliding) - stored / max(dt, SMALL), dt > 0.0);
    return Resistance(kept * trial, stretch, 0.5 * spring.shear_stiffness * square(stretch), loss, slips);
}
