// What one entry does to one body, as the kernels of entries hand it to those of grains.
#include "common/vectors"

var<storage, read_write> sides: array<vec4f>;

// A side has a third vector where the boundary can do work.
const BOUNDARY_WORKS = MOVING_WALLS || SERVO;
const SIDE_STRIDE = 2u + u32(BOUNDARY_WORKS);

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
    let first = sides[SIDE_STRIDE * place];
    let second = sides[SIDE_STRIDE * place + 1u];
    var side = Side(first.xyz, second.xyz, unpack_rough(bitcast<u32>(first.w)), vec2f(0.0, second.w));
    if BOUNDARY_WORKS {
        side.powers.x = sides[SIDE_STRIDE * place + 2u].x;
    }
    return side;
}

fn set_side(place: u32, side: Side) {
    sides[SIDE_STRIDE * place] = vec4f(side.force, bitcast<f32>(pack_rough(side.rates)));
    sides[SIDE_STRIDE * place + 1u] = vec4f(side.torque, side.powers.y);
    if BOUNDARY_WORKS {
        sides[SIDE_STRIDE * place + 2u] = vec4f(side.powers.x);
    }
}

fn added(a: Side, b: Side) -> Side {
    return Side(a.force + b.force, a.torque + b.torque, a.rates + b.rates, a.powers + b.powers);
}
