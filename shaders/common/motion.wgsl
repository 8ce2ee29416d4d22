// Advancing positions, velocities and orientations.
//
// A small step adds far less than the last digit of what it adds to. Rounding to nearest would then lose the
// increment every time. Rounding at a threshold, `dither`, that sweeps evenly through (0, 1) over the steps is
// right on average.
#include "common/grain"

fn round_dithered(x: vec4f, dither: f32) -> vec4f {
    let whole = floor(abs(x));
    return sign(x) * (whole + step(vec4f(dither), abs(x) - whole));
}

fn accumulate4(sum: vec4f, increment: vec4f, dither: f32) -> vec4f {
    let size = max(max(abs(sum), abs(increment)), vec4f(1e-24));
    let exponent = bitcast<vec4u>(size) & vec4u(0x7f800000u);
    let last_digit = bitcast<vec4f>(exponent - vec4u(23u << 23u));
    let per_digit = bitcast<vec4f>(vec4u(277u << 23u) - exponent);
    return sum + last_digit * round_dithered(increment * per_digit, dither);
}

fn accumulate(sum: vec3f, increment: vec3f, dither: f32) -> vec3f {
    return accumulate4(vec4f(sum, 0.0), vec4f(increment, 0.0), dither).xyz;
}

fn displace(position: vec4u, shift: vec3f, dither: f32) -> vec4u {
    let quanta = round_dithered(vec4f(shift / list.quantum, 0.0), dither);
    return position + bitcast<vec4u>(vec4i(quanta));
}

fn turn(orientation: vec4f, angles: vec3f, dither: f32) -> vec4f {
    let rotation = rotation_by(angles);
    // The change is formed apart from the orientation, with a correction that keeps the length one.
    let excess = rotation.w - 1.0 + 0.5 * (1.0 - dot(orientation, orientation)) * rotation.w;
    return accumulate4(orientation, compose(vec4f(rotation.xyz, excess), orientation), dither);
}

// The inverse principal moments of inertia, from `Pose.semi_axes`. In a plane, a grain turns only about z.
fn mobility_of(inverse_mass: f32, semi_axes: vec3f) -> vec3f {
    let squares = semi_axes * semi_axes;
    return select(vec3f(5.0), vec3f(0.0, 0.0, 5.0), PLANAR) * inverse_mass / (squares.yzx + squares.zxy);
}

// The change of spin that an angular impulse causes. `mobility` holds the inverse principal moments.
fn spin_from(impulse: vec3f, orientation: vec4f, mobility: vec3f) -> vec3f {
    return rotate(orientation, mobility * unrotate(orientation, impulse));
}

// Twice the energy of a spin, or the product of two, for these inverse moments of inertia.
fn spin_product(a: vec3f, b: vec3f, orientation: vec4f, mobility: vec3f) -> f32 {
    let inertia = select(vec3f(), 1.0 / max(mobility, vec3f(TINY)), mobility > vec3f());
    return dot(unrotate(orientation, a) * inertia, unrotate(orientation, b));
}

// What a body's turning adds to its inverse mass at an arm: along the normal, and summed over two tangents.
fn turning_mobility(orientation: vec4f, mobility: vec3f, arm: vec3f, normal: vec3f) -> vec2f {
    let own_arm = unrotate(orientation, arm);
    let lever = unrotate(orientation, cross(arm, normal));
    let along = dot(mobility, lever * lever);
    return vec2f(along, max(dot(mobility, square(own_arm) - own_arm * own_arm) - along, 0.0));
}

struct Tumble {
    orientation: vec4f,
    spin: vec3f,
}

// Torque-free rotation for a time `dt`. The energy splits into an isotropic part and parts about the first and third
// principal axes, each of which is an exact rotation. That keeps the angular momentum, and the energy does not drift.
fn tumble(orientation: vec4f, spin: vec3f, mobility: vec3f, dt: f32, dither: f32) -> Tumble {
    let own_spin = unrotate(orientation, spin);
    let start = own_spin / max(mobility, vec3f(TINY));
    var momentum = start;
    var change = vec3f();
    var own_turn = vec4f(0.0, 0.0, 0.0, 1.0);
    for (var part = 0u; part < 3u; part++) {
        let axis = select(vec3f(0.5, 0.0, 0.0), vec3f(0.0, 0.0, 1.0), part == 1u);
        let rotation = rotation_by(dt * axis * (mobility - mobility.y) * momentum);
        change += turned_by(vec4f(-rotation.xyz, rotation.w), momentum);
        momentum = start + change;
        own_turn = compose(own_turn, rotation);
    }
    let whole = compose(rotation_by(dt * mobility.y * start), own_turn);
    // The spin is mobility.y times the momentum, which stays, plus an anisotropic part, which turns and changes.
    let anisotropic = (mobility - mobility.y) * momentum;
    let spin_change = (mobility - mobility.y) * change + turned_by(whole, anisotropic);
    let excess = whole.w - 1.0 + 0.5 * (1.0 - dot(orientation, orientation)) * whole.w;
    return Tumble(
        accumulate4(orientation, compose(orientation, vec4f(whole.xyz, excess)), dither),
        accumulate(spin, rotate(orientation, spin_change), dither),
    );
}

// The error in the phase of a tumble is negligible in one part below the first angle, and in Yoshida's three below
// the second.
const PLAIN_TUMBLE = 0.01;
const FOURTH_ORDER_TUMBLE = 0.2;
const MOST_TUMBLES = 256.0;
// The shares of the time that Yoshida's outer parts and his middle one take.
const YOSHIDA = vec2f(1.35120719, -1.70241438);

// Like `tumble`, for a time in which the body may turn far.
fn tumble_finely(orientation: vec4f, spin: vec3f, mobility: vec3f, dt: f32, dither: f32) -> Tumble {
    let angle = select(abs(dt) * length(spin), 0.0, PLANAR);
    let pieces = clamp(ceil(angle / FOURTH_ORDER_TUMBLE), 1.0, MOST_TUMBLES);
    let is_plain = angle < PLAIN_TUMBLE;
    var turned = Tumble(orientation, spin);
    for (var part = 0u; part < select(3u * u32(pieces), 1u, is_plain); part++) {
        let share = select(select(YOSHIDA.x, YOSHIDA.y, part % 3u == 1u), 1.0, is_plain);
        turned = tumble(turned.orientation, turned.spin, mobility, share * dt / pieces, dither);
    }
    return turned;
}
