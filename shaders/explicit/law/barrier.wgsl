// Where skeletons are nearer than `stage.barrier` of their clearance, the spring goes on as a barrier that rises with
// the inverse square of their distance (Gay Neto and Wriggers (49)–(51)).
#include "explicit/law/terms"

// The barrier rises until the distance is this share of that at which it starts, which an f32 can still hold.
const BARRIER_TOP = 1e-4;
// It stiffens quickly, so it asks for the steps of a spring this much stiffer, which resolve it.
const BARRIER_CAUTION = 100.0;

fn is_in_barrier(contact: Contact) -> bool {
    return SHAPED && contact.touch.gap < (stage.barrier - 1.0) * contact.clearance;
}

// The overlap that the spring itself takes.
fn overlap_before_barrier(contact: Contact) -> f32 {
    return min(-contact.touch.gap, contact.clearance - stage.barrier * contact.clearance);
}

fn with_barrier(plain: Spring, contact: Contact) -> Spring {
    var spring = plain;
    let threshold = stage.barrier * contact.clearance;
    let distance = clamp(contact.touch.gap + contact.clearance, BARRIER_TOP * threshold, threshold);
    let ratio = threshold / distance;
    let height = 0.5 * spring.normal_stiffness * threshold;
    // A dashpot in proportion to the force over the root of the energy gives the same restitution with any spring.
    let before = bounded_quotient(spring.force * spring.force, spring.energy);
    spring.energy += (threshold - distance) * (spring.force + height * (ratio - 1.0));
    spring.force += height * (ratio * ratio - 1.0);
    spring.normal_stiffness *= ratio * ratio * ratio;
    let growth = bounded_quotient(spring.force * spring.force, before * spring.energy);
    spring.damped_stiffness *= select(1.0, growth, distance < threshold && spring.adhesion == 0.0);
    return spring;
}
