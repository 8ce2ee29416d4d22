// Checks the candidates where the proposed step leaves them; a thread is a contact.
#include "common/threads"
#include "common/signals"
#include "narrow/pair"
#include "projected/roles"

var<uniform> clock: Clock;
var<storage, read> candidates: array<u32>;
var<storage, read> partners: array<u32>;
var<storage, read> moves: array<vec4f>;
var<storage, read> solved: array<Velocity>;

// A wall that gives this many times the impulse that would move all grains has jammed them.
const JAMMING = 30.0;
// A rigid contact under such a load is crushed at an overlap of this many margins.
const CRUSHING = 5.0;

fn relative_shift(link: Link) -> vec3f {
    var shift = moves[MOVE_STRIDE * link.a].xyz - moves[MOVE_STRIDE * partner_index(link.b)].xyz;
    if STRETCHING {
        shift -= moves[MOVE_STRIDE * image_body(link.b)].xyz;
    }
    return shift;
}

// Notes the true gap at the end of the step, and the clearance and the surface of the pair.
@compute @workgroup_size(WORKGROUP)
fn find_end_gaps(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let entry = candidates[contact];
    let link = links[contact];
    let record = record_of(entry);
    var gap = record.end_gap;
    if !is_wall_entry(entry) && !SHAPED {
        let radii = radius_of(grains[link.a]) + radius_of(grains[partner_index(link.b)]);
        gap = spheres_at(record.touch, radii, relative_shift(link)).gap;
    } else if !FEATURES {
        let bodies = bodies_of(link.a, partners[entry], true);
        gap = vertex_on_surface(bodies, relative_shift(link), bodies.own.scale).gap;
    }
    let gaps = note(contact, NOTE_GAPS);
    let surface = select(0u, partner_index(partners[entry]) + 1u, is_wall_entry(entry));
    set_note(contact, NOTE_GAPS, vec4f(gaps.x, gap, record.clearance, f32(surface)));
}

// Whether a pair that had no say in the round, or that has bounced already, closes after all.
fn closes_unheld(contact: u32, link: Link, gaps: vec4f) -> bool {
    let is_sunk = gaps.y < min(gaps.x, 0.0) - stage.slop;
    if (link.law & IDLE) == 0u {
        return is_sunk && (link.law & TIMED) != 0u;
    }
    let normal = row(contact, 0u).xyz;
    var velocity = contact_velocity(contact, normal, solved[link.a], solved[partner_index(link.b)]);
    if STRETCHING {
        velocity -= solved[image_body(link.b)].linear.xyz;
    }
    // Where the impact cannot be taken at its own time, it must be taken before the next step's kick.
    let ahead = gaps.y + (look_ahead() - clock.dt) * dot(velocity, normal);
    let is_late = ahead < min(gaps.x, 0.0) - margin_for(gaps.z)
        && !is_loose(state_of(link.a) | state_of(partner_index(link.b)));
    return is_sunk || is_late;
}

// The gap to a plane or a tube has a sign, so nothing can get through it.
fn is_signed(gaps: vec4f) -> bool {
    let kind = surfaces[max(u32(gaps.w), 1u) - 1u].kind;
    return gaps.w > 0.0 && (kind == SURFACE_PLANE || kind == SURFACE_TUBE);
}

// Signals one more than the surface, and above that whether it moves, so that a tool is named first.
fn watch_for_jam(contact: u32, gaps: vec4f) {
    let normal_impulse = dot(iterates[HISTORY_STRIDE * contact].ahead, row(contact, 0u).xyz);
    var is_rigid = true;
    if ELASTIC {
        let law = row(contact, ROW_LAW);
        is_rigid = (law.x == 0.0 && (links[contact].law & IMPACT) == 0u)
            || (law.x > 0.0 && yielding_speed(law, normal_impulse) >= law.y);
    }
    let speed = select(max(clock.speed, stage.wall_speed), 0.0, STATIC);
    let is_overloaded = normal_impulse > JAMMING * (stage.total_mass * speed + stage.total_load * clock.dt);
    let is_driven = any(wall_velocity_of(contact) != vec3f());
    if is_rigid && is_overloaded && (is_driven || gaps.y < -CRUSHING * stage.margin) {
        raise(SIGNAL_JAM, 1u + u32(gaps.w) + select(0u, JAM_BY_TOOL, is_driven));
    }
}

@compute @workgroup_size(WORKGROUP)
fn verify_candidates(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let link = links[contact];
    let gaps = note(contact, NOTE_GAPS);
    if (link.law & (IDLE | TIMED)) != 0u && closes_unheld(contact, link, gaps) {
        raise(SIGNAL_MISSED, 1u);
        return;
    }
    watch_for_jam(contact, gaps);
    raise(SIGNAL_OVERLAP, u32(gaps.y < -2.0 * stage.slop - tolerated_overlap(contact)));
    // Skeletons that come this near, although the contact was solved for, need a shorter step.
    let distances = gaps.xy + gaps.z;
    if gaps.z > 0.0 && !is_signed(gaps) && distances.y < min(0.3 * gaps.z, 0.8 * distances.x) {
        raise(SIGNAL_EXCESS, 1u);
        if clock.ticks == 1u {
            raise_fault(FAULT_CROSSING, poses[link.a].id);
        }
    }
}
