// The normal dashpot.
#include "explicit/law/terms"

struct Damped {
    // The force with which the surfaces press on each other, which friction sees.
    load: f32,
    dashpot: f32,
    // The force with which it pulls, and the power that it takes.
    pull: f32,
    loss: f32,
}

fn damp(law: Law, contact: Contact, memory: Memory, spring: Spring, lapse: Lapse) -> Damped {
    // The velocity lags by half a step. Extrapolating it keeps damping second-order.
    let change = lapse.separation - dot(memory.stretch, contact.touch.normal) * (1.0 / stage.time_step);
    let speed = lapse.separation + select(0.0, 0.5 * change, memory.flags != 0u && lapse.dt > 0.0);
    let damped_speed = speed * select(1.0, lapse.share + 0.5, lapse.began && LINEAR);
    let dashpot = law.damping_ratio * sqrt(contact.mass * spring.damped_stiffness) + law.damping_rate * contact.mass;
    var load = spring.force + spring.adhesion - dashpot * damped_speed;
    if !DAMPING_PULLS {
        load = max(load, 0.0);
    }
    let pull = spring.force + spring.adhesion - load;
    // The loss of shaped grains is left to `work_of_dashpot`.
    return Damped(load, dashpot, pull, select(pull * speed, 0.0, SHAPED));
}
