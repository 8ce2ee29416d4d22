// A body's path through the step. It flies freely, and its contacts act on it in kicks: one at mid-step, and before or
// after that one for each impact that it meets while nothing else touches it.
#include "common/motion"

var<storage, read_write> paths: array<vec4f>;

// A time that no step reaches.
const NEVER = 1e9;

// A kick of this step has impulses that later rounds may change, so its time must stay.
const PINNED = 1u;
// A lasting contact bears the body, so it does not fall.
const BORNE = 2u;
// In this round: a lasting contact presses on it; one of those is with a grain; it has several partners.
const PRESSED = 4u;
const PACKED = 8u;
const CROWDED = 16u;
// Its kick is at the time of an impact.
const ON_TIME = 32u;

struct Path {
    // Up to the time `kick`, and from its last impact at `since`, the body is displaced by
    // origin + entry · t + acceleration · t²/2.
    origin: vec3f,
    kick: f32,
    entry: vec3f,
    since: f32,
    entry_spin: vec3f,
    // The radius of a sphere of its volume.
    equivalent_radius: f32,
    // The same velocities after the kick, as far as the rounds so far have found it.
    velocity: vec3f,
    state: u32,
    spin: vec3f,
    inverse_mass: f32,
    acceleration: vec3f,
    first_impact: f32,
    // The spins belong to this orientation, which is that at the kick. `mobility` holds the inverse principal moments.
    orientation: vec4f,
    mobility: vec3f,
}

const PATH_STRIDE = 6u + 2u * u32(SHAPED);

fn orientation_at_kick(body: u32) -> vec4f {
    if SHAPED {
        return paths[PATH_STRIDE * body + 6u];
    }
    return vec4f(0.0, 0.0, 0.0, 1.0);
}

fn turning_mobilities(body: u32) -> vec3f {
    if SHAPED {
        return paths[PATH_STRIDE * body + 7u].xyz;
    }
    return vec3f();
}

fn spin_of(body: u32, is_outgoing: bool) -> vec3f {
    return paths[PATH_STRIDE * body + select(2u, 4u, is_outgoing)].xyz;
}

fn state_of(body: u32) -> u32 {
    return u32(paths[PATH_STRIDE * body + 3u].w);
}

fn first_impact_of(body: u32) -> f32 {
    return paths[PATH_STRIDE * body + 5u].w;
}

fn set_outlook(body: u32, state: u32, first_impact: f32) {
    paths[PATH_STRIDE * body + 3u].w = f32(state);
    paths[PATH_STRIDE * body + 5u].w = first_impact;
}

fn path_of(body: u32) -> Path {
    let first = PATH_STRIDE * body;
    let origin = paths[first];
    let entry = paths[first + 1u];
    let entry_spin = paths[first + 2u];
    let velocity = paths[first + 3u];
    let spin = paths[first + 4u];
    let acceleration = paths[first + 5u];
    return Path(
        origin.xyz,
        origin.w,
        entry.xyz,
        entry.w,
        entry_spin.xyz,
        entry_spin.w,
        velocity.xyz,
        u32(velocity.w),
        spin.xyz,
        spin.w,
        acceleration.xyz,
        acceleration.w,
        orientation_at_kick(body),
        turning_mobilities(body),
    );
}

// Writes what a change of the kick's time changes, which leaves the outlook that other threads read as it is.
fn set_kick(body: u32, path: Path) {
    let first = PATH_STRIDE * body;
    paths[first] = vec4f(path.origin, path.kick);
    paths[first + 2u] = vec4f(path.entry_spin, path.equivalent_radius);
    paths[first + 3u] = vec4f(path.velocity, f32(path.state));
    paths[first + 4u] = vec4f(path.spin, path.inverse_mass);
    if SHAPED {
        paths[first + 6u] = path.orientation;
    }
}

fn set_path(body: u32, path: Path) {
    let first = PATH_STRIDE * body;
    set_kick(body, path);
    paths[first + 1u] = vec4f(path.entry, path.since);
    paths[first + 5u] = vec4f(path.acceleration, path.first_impact);
    if SHAPED {
        paths[first + 7u] = vec4f(path.mobility, 0.0);
    }
}

// The path of a body after the grains, which only moves along.
fn straight_path(kick: f32, entry: vec3f, velocity: vec3f) -> Path {
    var path = Path();
    path.kick = kick;
    path.entry = entry;
    path.velocity = velocity;
    path.first_impact = NEVER;
    path.orientation.w = 1.0;
    return path;
}

// The acceleration with which the body goes on after its kick.
fn later_acceleration(path: Path) -> vec3f {
    return select(path.acceleration, vec3f(), (path.state & BORNE) != 0u);
}

// Whether it has left the common kick, so that gravity acts on it exactly as in flight.
fn is_timed(path: Path) -> bool {
    return path.since > 0.0 || (path.state & ON_TIME) != 0u;
}

// Where the body would be without its present kick.
fn flight_shift(path: Path, time: f32) -> vec3f {
    return path.origin + time * (path.entry + 0.5 * time * path.acceleration);
}

// One side of a path: into its kick, or out of it.
struct Leg {
    kick: f32,
    shift: vec3f,
    // As if at time zero, so that the acceleration is not in it.
    velocity: vec3f,
    acceleration: vec3f,
    spin: vec3f,
    orientation: vec4f,
    mobility: vec3f,
}

fn leg_of(path: Path, is_outgoing: bool) -> Leg {
    return Leg(
        path.kick,
        flight_shift(path, path.kick),
        select(path.entry, path.velocity, is_outgoing),
        select(path.acceleration, later_acceleration(path), is_outgoing),
        select(path.entry_spin, path.spin, is_outgoing),
        path.orientation,
        path.mobility,
    );
}

// A body's motion at one time.
struct Instant {
    shift: vec3f,
    velocity: vec3f,
    orientation: vec4f,
    spin: vec3f,
}

fn instant_on(leg: Leg, time: f32) -> Instant {
    var turned = Tumble(leg.orientation, leg.spin);
    if SHAPED {
        turned = tumble(leg.orientation, leg.spin, leg.mobility, time - leg.kick, 0.5);
    }
    let mean = leg.velocity + 0.5 * (time + leg.kick) * leg.acceleration;
    return Instant(leg.shift + (time - leg.kick) * mean, leg.velocity + time * leg.acceleration, turned.orientation,
        turned.spin);
}
