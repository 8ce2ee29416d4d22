// One contact's unknowns, and where the kernels keep them.
//
// `links` and `rows` hold what is constant during a step; a row has only the parts that the scene needs. `impulses`
// holds the projected iterate and `aheads` the extrapolated one. `free` and `solved` hold each body's velocity and
// spin, without and with its contacts.
#include "common/entry"

struct Link {
    a: u32,
    // A partner word. A wall is a body after the last grain.
    b: u32,
    // The step sizes of the normal and the tangential impulse.
    steps: u32,
    friction: f32,
}

// The fourth components are the inverse mass and inertia in `free`, and a sphere's radius in `solved`.
struct Velocity {
    linear: vec4f,
    angular: vec4f,
}

struct Impulse {
    value: vec3f,
    // A term of the residual.
    error: f32,
}

// The parts of a row. The first is the normal, and the least speed of separation along it.
// The limits of rolling and twisting for a unit normal impulse, the step size of the moment, and the smaller radius.
const ROW_TURNING = 1u;
// The lever arms of the two bodies.
const ROW_ARMS = ROW_TURNING + u32(ROLLING);
// A wall's velocity, and if rolling is resisted its spin.
const ROW_DRIFT = ROW_ARMS + 2u * u32(SHAPED);
// The normal compliance, the most that it may give way, the tangential over the normal stiffness, and the cohesion.
const ROW_LAW = ROW_DRIFT + u32(MOVING_WALLS) * HISTORY_STRIDE;
// The tangential impulse that the contact's spring holds as the step starts, and the time in which it responds.
const ROW_SPRING = ROW_LAW + u32(ELASTIC || SHEAR_COHESION);
const ROW_STRIDE = ROW_SPRING + u32(ELASTIC);

var<storage, read_write> links: array<Link>;
var<storage, read_write> rows: array<vec4f>;
// Like the history, these have a moment after each impulse if rolling is resisted.
var<storage, read_write> impulses: array<Impulse>;
var<storage, read_write> aheads: array<Impulse>;

fn row(contact: u32, part: u32) -> vec4f {
    return rows[ROW_STRIDE * contact + part];
}

fn set_row(contact: u32, part: u32, value: vec4f) {
    rows[ROW_STRIDE * contact + part] = value;
}

// Step sizes need few digits, and rounding them down is safe.
fn pack_steps(steps: vec2f) -> u32 {
    let bits = bitcast<vec2u>(steps);
    return (bits.x & 0xffff0000u) | (bits.y >> 16u);
}

fn unpack_steps(word: u32) -> vec2f {
    return bitcast<vec2f>(vec2u(word & 0xffff0000u, word << 16u));
}

fn arms_of(contact: u32, normal: vec3f, radii: vec2f) -> mat2x3f {
    if SHAPED {
        return mat2x3f(row(contact, ROW_ARMS).xyz, row(contact, ROW_ARMS + 1u).xyz);
    }
    return mat2x3f(-radii.x * normal, radii.y * normal);
}

fn contact_velocity(contact: u32, normal: vec3f, a: Velocity, b: Velocity) -> vec3f {
    let arms = arms_of(contact, normal, vec2f(a.linear.w, b.linear.w));
    var velocity = a.linear.xyz + cross(a.angular.xyz, arms[0]) - b.linear.xyz - cross(b.angular.xyz, arms[1]);
    if MOVING_WALLS {
        velocity -= row(contact, ROW_DRIFT).xyz;
    }
    return velocity;
}

// Sets both iterates.
fn restart_from(contact: u32, impulse: vec3f, moment: vec3f) {
    impulses[HISTORY_STRIDE * contact].value = impulse;
    aheads[HISTORY_STRIDE * contact].value = impulse;
    if ROLLING {
        impulses[HISTORY_STRIDE * contact + 1u].value = moment;
        aheads[HISTORY_STRIDE * contact + 1u].value = moment;
    }
}

// The speed at which a contact must close over the step for its spring to give this normal impulse.
fn yielding_speed(law: vec4f, pressure: f32) -> f32 {
    return min(law.x * select(pow(max(pressure, TINY), 2.0 / 3.0), pressure, LINEAR), law.y);
}
