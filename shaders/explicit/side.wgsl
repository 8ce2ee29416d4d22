// What one entry does to one body, as the kernels of entries hand it to those of grains.
#include "common/vectors"
#include "fields/side"

struct Side {
    force: vec3f,
    torque: vec3f,
    // The squared frequency and the rate of damping that the contact gives the body. A negative frequency reports a
    // crushed contact.
    rates: vec2f,
    // The powers put in and lost, which the owner's side has.
    powers: vec2f,
}

fn side_at(place: u32) -> Side {
    let linear = side_linear(place);
    let angular = side_angular(place);
    return Side(linear.force, angular.torque, unpack_rough(linear.rates), vec2f(side_input(place), angular.loss));
}

fn set_side(place: u32, side: Side) {
    set_side_linear(place, side.force, pack_rough(side.rates));
    set_side_angular(place, side.torque, side.powers.y);
    set_side_input(place, side.powers.x);
}

fn added(a: Side, b: Side) -> Side {
    return Side(a.force + b.force, a.torque + b.torque, a.rates + b.rates, a.powers + b.powers);
}
