// Rolling and twisting are springs with dashpots that slip at their limits (model C of Ai et al. 2011).
#include "explicit/law/terms"

// Their stiffness over the normal one, twice their damping ratio, and the inertia of a rolling sphere over m·r².
const ROLLING_STIFFNESS = 2.25;
const ROLLING_DAMPING = 0.6;
const ROLLING_INERTIA = 1.4;
// A spring that has only just closed had next to no stiffness, and its energy is not divided by less than this share.
const LEAST_EARLIER_SHARE = 0.1;

// The springs follow the normal stiffness, which is given as it is and as it was `dt` ago. `stored` is their moment.
fn resist_turning(law: Law, contact: Contact, stored: vec3f, stiffnesses: vec2f, load: f32, dt: f32) -> Resistance {
    let stiffness = stiffnesses.x;
    let normal = contact.touch.normal;
    let arms = vec2f(law.rolling_friction, law.twisting_friction) * contact.rolling_radius;
    let springs = ROLLING_STIFFNESS * stiffness * arms * arms;
    let dashpots = ROLLING_DAMPING * contact.rolling_radius * sqrt(ROLLING_INERTIA * contact.mass * springs);
    let limits = arms * load;
    let rolling_rate = tangential(contact.spin, normal);
    let twisting_rate = dot(contact.spin, normal);

    let carried = stored + dt * cross(contact.mean_spin, stored);
    let rolling = clamp_length(tangential(carried, normal) - springs.x * dt * rolling_rate, limits.x);
    let twisting = clamp(dot(carried, normal) - springs.y * dt * twisting_rate, -limits.y, limits.y);
    let kept = rolling + twisting * normal;
    let moment = clamp_length(rolling - dashpots.x * rolling_rate, limits.x)
        + clamp(twisting - dashpots.y * twisting_rate, -limits.y, limits.y) * normal;
    let compliances = select(vec2f(), 0.5 / max(springs, vec2f(TINY)), springs > vec2f());
    let energy = dot(vec2f(square(rolling), twisting * twisting), compliances);
    let twisted = dot(stored, normal);
    let earlier = dot(vec2f(square(tangential(stored, normal)), twisted * twisted), compliances)
        * stiffness / max(stiffnesses.y, LEAST_EARLIER_SHARE * stiffness + TINY);
    let mean_moment = moment - 0.5 * (kept - stored);
    let gain = select(0.0, dot(mean_moment, contact.spin) + (energy - earlier) / max(dt, SMALL), dt > 0.0);
    return Resistance(moment, kept, energy, -gain, false);
}
