// A body's path through the step. It flies freely, and its contacts act on it in kicks: one at mid-step, and before or
// after that one for each impact that it meets while nothing else touches it.
#include "common/motion"
#include "fields/path"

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

// Writes what a change of the kick's time changes, which leaves the outlook that other threads read as it is.
fn set_kick(body: u32, path: Path) {
    set_path_timing(body, path.origin, path.kick);
    set_path_incoming_turn(body, path.entry_spin, path.equivalent_radius);
    set_path_outgoing(body, path.velocity, path.state);
    set_path_outgoing_turn(body, path.spin, path.inverse_mass);
    set_path_orientation(body, path.orientation);
}

// The path of an outer body, which only moves along.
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
