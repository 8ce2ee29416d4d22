// One contact's unknowns, and where the kernels keep them.
//
// `rows` holds what is constant during a step, and `impulses` the projected iterate. `sides` holds the extrapolated
// iterate as an impulse and an angular impulse on each of the two bodies, sorted by body so that a body's sum is a
// plain run. `free` and `solved` hold each body's velocity and spin, without and with its contacts.
#include "common/vectors"

struct Row {
    // The two bodies, and their two places in `sides`.
    links: vec4u,
    // The normal, and the least speed of separation along it.
    normal: vec4f,
    // The two lever arms, and the step sizes of the normal and the tangential impulse.
    arms_and_steps: vec4f,
    // The limits of friction, rolling and twisting for a unit normal impulse, and the step size of the moment.
    limits: vec4f,
}

struct Impulse {
    linear: vec4f,
    angular: vec4f,
}

struct Velocity {
    linear: vec4f,
    angular: vec4f,
}

var<storage, read_write> rows: array<Row>;
var<storage, read_write> impulses: array<Impulse>;
var<storage, read_write> sides: array<Impulse>;

// `errors` ride along to the owner, for the residual.
fn write_sides(row: Row, impulse: vec3f, moment: vec3f, errors: vec2f) {
    let lever = cross(impulse, row.normal.xyz);
    sides[row.links.z] = Impulse(vec4f(impulse, errors.x), vec4f(row.arms_and_steps.x * lever + moment, errors.y));
    if row.links.w != NONE {
        sides[row.links.w] = Impulse(vec4f(-impulse, 0.0), vec4f(row.arms_and_steps.y * lever - moment, 0.0));
    }
}
