// One contact's unknowns, and where the kernels keep them.
//
// `links` and `rows` hold what is constant during a step; a row has only the parts that the scene needs. `iterates`
// holds the impulses. After the rows come the notes, which the iteration does not read.
// `free` and `solved` hold each body's velocity and spin, without and with its contacts.
#include "projected/horizon"
#include "projected/springs"

struct Link {
    a: u32,
    // A partner word. A wall is a body after the last grain.
    b: u32,
    // The step sizes of the normal and the tangential impulse.
    steps: u32,
    // The step size of the moment in the high half, and in the low one the place of the law and these flags.
    law: u32,
}

const LAW_PLACE = 0x3ffu;
// The step resolves its spring.
const RESOLVED = 0x400u;
// It must meet its own condition closely, whatever the residual of all.
const EXACTING = 0x800u;
// It follows Newton's law, and if TIMED at the very time of the touch.
const IMPACT = 0x1000u;
const TIMED = 0x2000u;
// It has no say in this round.
const IDLE = 0x4000u;
const WAS_SLIDING = 0x8000u;
// Until the roles are cast: the pair hits, it will bear a load, or it approaches fast and yet misses.
const HITS = 0x10000u;
const PRESSING = 0x20000u;
const NEARING = 0x40000u;

// The least speed of a row that asks for none.
const UNBOUNDED = -1e15;
// The share of an overlap that one step removes. Skeletons have less room to spare.
const RELAXATION = select(0.2, 0.5, SHAPED);

// The fourth components are the inverse mass and inertia in `free`. The first in `solved` is the equivalent radius.
struct Velocity {
    linear: vec4f,
    angular: vec4f,
}

// An impulse that is extrapolated, and by how much. That lead is only momentum, so a byte for each axis will do.
struct Iterate {
    ahead: vec3f,
    lead: u32,
}

// How far a contact is from its conditions.
struct Violation {
    // The square of the velocity by which it violates them, and the work of its spring.
    sizes: u32,
    // The work of its impulse on that velocity.
    work: f32,
}

// The parts of a row. The first is the normal, and the least speed of separation along it.
// The lever arms of the two bodies.
const ROW_ARMS = 1u;
// The velocity at which the contact sticks, and if rolling is resisted a wall's spin.
const STICKS_IN_MOTION = MOVING_WALLS || (SHAPED && !STATIC);
const ROW_STICKING = ROW_ARMS + 2u * u32(SHAPED);
// The normal compliance, the most that it may give way, the tangential over the normal stiffness, and the cohesion.
const ROW_LAW = ROW_STICKING + u32(STICKS_IN_MOTION) + u32(MOVING_WALLS && ROLLING);
// The tangential impulse that the contact's spring holds as the step starts, and `sinking`.
const ROW_SPRING = ROW_LAW + u32(ELASTIC || SHEAR_COHESION);
const ROW_STRIDE = ROW_SPRING + u32(ELASTIC);

// The notes. The relative velocity before the kick; for an impact also its speed, and then what it loses of that.
const NOTE_ENTRY = 0u;
// The gaps at the start and the end, the time of an impact, and the speed of parting at the start. Once the end gap
// is known, the last two are the clearance and one more than the surface.
const NOTE_GAPS = 1u;
// A wall's velocity.
const NOTE_WALL_VELOCITY = 2u;
// The spring's hardness, the clearance, and the mass that the bodies present.
const NOTE_SPRING = NOTE_WALL_VELOCITY + u32(MOVING_WALLS);
// The base of `Yielding`, its share times its response, the springs' energy at the start, and their overlap at the end.
const NOTE_STORED = NOTE_SPRING + u32(ELASTIC || SHEAR_COHESION);
const NOTE_STRIDE = NOTE_STORED + u32(ELASTIC);

var<storage, read_write> links: array<Link>;
var<storage, read_write> rows: array<vec4f>;
// Like the history, this has a moment after each impulse if rolling is resisted.
var<storage, read_write> iterates: array<Iterate>;

fn row(contact: u32, part: u32) -> vec4f {
    return rows[ROW_STRIDE * contact + part];
}

fn set_row(contact: u32, part: u32, value: vec4f) {
    rows[ROW_STRIDE * contact + part] = value;
}

fn note(contact: u32, part: u32) -> vec4f {
    return rows[ROW_STRIDE * clock.capacity + NOTE_STRIDE * contact + part];
}

fn set_note(contact: u32, part: u32, value: vec4f) {
    rows[ROW_STRIDE * clock.capacity + NOTE_STRIDE * contact + part] = value;
}

fn wall_velocity_of(contact: u32) -> vec3f {
    if MOVING_WALLS {
        return note(contact, NOTE_WALL_VELOCITY).xyz;
    }
    return vec3f();
}

// The overlap beyond which a contact is in error at the end of the step. Skeletons must keep room to spare.
fn tolerated_overlap(contact: u32) -> f32 {
    if ELASTIC {
        let clearance = note(contact, NOTE_GAPS).z;
        return min(2.0 * note(contact, NOTE_STORED).w, select(1e9, SPRING_TRAVEL * clearance, clearance > 0.0));
    }
    return 0.0;
}

fn friction_of(link: Link) -> f32 {
    let law = law_at(link.law & LAW_PLACE);
    return select(law.friction, law.dynamic_friction, STICK_SLIP && (link.law & WAS_SLIDING) != 0u);
}

// Three signed bytes, and the exponent of their unit.
fn pack_lead(lead: vec3f) -> u32 {
    let largest = max(max(abs(lead.x), abs(lead.y)), max(abs(lead.z), TINY));
    let exponent = (bitcast<u32>(1.01 * largest) >> 23u) - 6u;
    let bytes = bitcast<vec3u>(vec3i(round(lead * bitcast<f32>((254u - exponent) << 23u)))) & vec3u(0xffu);
    return exponent | (bytes.x << 8u) | (bytes.y << 16u) | (bytes.z << 24u);
}

fn unpack_lead(word: u32) -> vec3f {
    let bytes = bitcast<vec3i>(vec3u(word << 16u, word << 8u, word)) >> vec3u(24u);
    return vec3f(bytes) * bitcast<f32>((word & 0xffu) << 23u);
}

fn extrapolated(projected: vec3f, lead: vec3f) -> Iterate {
    let word = pack_lead(lead);
    return Iterate(projected + unpack_lead(word), word);
}

fn projected_of(iterate: Iterate) -> vec3f {
    return iterate.ahead - unpack_lead(iterate.lead);
}

// How far inside each of two spheres their contact is. Arms that did not meet there would change the angular momentum.
fn sinking(contact: u32) -> f32 {
    if ELASTIC {
        return row(contact, ROW_SPRING).w;
    }
    return 0.0;
}

fn arms_of(contact: u32, normal: vec3f, radii: vec2f) -> mat2x3f {
    if SHAPED {
        return mat2x3f(row(contact, ROW_ARMS).xyz, row(contact, ROW_ARMS + 1u).xyz);
    }
    return mat2x3f((sinking(contact) - radii.x) * normal, (radii.y - sinking(contact)) * normal);
}

fn relative_velocity(contact: u32, normal: vec3f, a: Velocity, b: Velocity) -> vec3f {
    let arms = arms_of(contact, normal, vec2f(a.linear.w, b.linear.w));
    return a.linear.xyz + cross(a.angular.xyz, arms[0]) - b.linear.xyz - cross(b.angular.xyz, arms[1]);
}

fn contact_velocity(contact: u32, normal: vec3f, a: Velocity, b: Velocity) -> vec3f {
    var velocity = relative_velocity(contact, normal, a, b);
    if STICKS_IN_MOTION {
        velocity -= row(contact, ROW_STICKING).xyz;
    }
    return velocity;
}

fn restart_from(contact: u32, impulse: vec3f, moment: vec3f) {
    iterates[HISTORY_STRIDE * contact] = Iterate(impulse, 0u);
    if ROLLING {
        iterates[HISTORY_STRIDE * contact + 1u] = Iterate(moment, 0u);
    }
}

// The speed at which a contact must close over the step for its spring to give this normal impulse.
fn yielding_speed(law: vec4f, normal_impulse: f32) -> f32 {
    return min(law.x * select(pow(max(normal_impulse, TINY), 2.0 / 3.0), normal_impulse, LINEAR), law.y);
}
