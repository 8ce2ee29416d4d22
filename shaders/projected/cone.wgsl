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
    // The two radii, which for spheres are the lever arms, and the step sizes of the normal and the tangential impulse.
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
// The two lever arms where grains are not spheres. A wall has its velocity in place of its arm, and then its spin.
var<storage, read_write> levers: array<array<vec4f, 3>>;
var<storage, read_write> impulses: array<Impulse>;
var<storage, read_write> sides: array<Impulse>;

struct Arms {
    a: vec3f,
    b: vec3f,
    drift: vec3f,
}

fn arms_of(contact: u32, row: Row) -> Arms {
    var arms = Arms(-row.arms_and_steps.x * row.normal.xyz, row.arms_and_steps.y * row.normal.xyz, vec3f());
    if SHAPED {
        arms.a = levers[contact][0].xyz;
        arms.b = levers[contact][1].xyz;
    }
    if MOVING_WALLS {
        arms.drift = select(vec3f(), levers[contact][1].xyz, row.links.w == NONE);
    }
    return arms;
}

fn contact_velocity(a: Velocity, b: Velocity, arms: Arms) -> vec3f {
    return a.linear.xyz + cross(a.angular.xyz, arms.a) - b.linear.xyz - cross(b.angular.xyz, arms.b) - arms.drift;
}

// `errors` ride along to the owner, for the residual.
fn write_sides(row: Row, arms: Arms, impulse: vec3f, moment: vec3f, errors: vec2f) {
    sides[row.links.z] = Impulse(vec4f(impulse, errors.x), vec4f(cross(arms.a, impulse) + moment, errors.y));
    if row.links.w != NONE {
        sides[row.links.w] = Impulse(vec4f(-impulse, 0.0), vec4f(-cross(arms.b, impulse) - moment, 0.0));
    }
}
