// Sets up each contact's row of the complementarity problem; a thread is a contact.
#include "common/threads"
#include "common/stage"
#include "common/motion"
#include "projected/pair"
#include "projected/cone"

var<uniform> clock: Clock;
var<uniform> surfaces: array<Surface, SURFACES>;
var<storage, read> candidates: array<u32>;
var<storage, read> side_places: array<vec2u>;
var<storage, read> side_starts: array<u32>;
var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;
var<storage, read> solved: array<Velocity>;
var<storage, read> free: array<Velocity>;
var<storage, read_write> history: array<vec4f>;
var<storage, read> moves: array<vec4f>;

// The rows of a contact that turn a grain push against each other. Together they must stay below 4/3, the limit of
// momentum. The normal row of a sphere does not turn it.
const SHARED_SPIN = select(select(1.0, 0.7, ROLLING), select(0.66, 0.44, ROLLING), SHAPED);
// The share of an overlap that one step removes. Skeletons have less room to spare.
const RELAXATION = select(0.2, 0.5, SHAPED);

// The least speed of separation at the end of the step, given the speeds at its start and without contact.
fn least_separation(gap: f32, start: f32, unhindered: f32, restitution: f32) -> f32 {
    let open = max(gap, 0.0) / clock.dt + (1.0 - stage.theta) * start;
    // Newton's law. What gravity builds up in two steps is resting contact, not an impact.
    if restitution > 0.0 && open + stage.theta * unhindered < 0.0 && -start > 2.0 * stage.acceleration * clock.dt {
        return -restitution * start;
    }
    // The gap may just close.
    return min(-open / stage.theta, 0.0);
}

// Mass splitting: a body's inverse mass and inertia count once for each of its contacts. Returns how readily the
// body gives way to a normal impulse, a tangential one and a moment.
fn split_mobility(body: u32, arm: vec3f, normal: vec3f) -> vec3f {
    if body == list.grain_count {
        return vec3f();
    }
    var turning = free[body].angular.w * vec3f(0.0, square(arm), 1.0);
    if SHAPED {
        let mobility = poses[body].mobility;
        turning = vec3f(turning_mobility(poses[body].orientation, mobility, arm, normal), mobility.x);
    }
    return f32(side_starts[body + 1u] - side_starts[body]) * (turning + vec3f(vec2f(free[body].linear.w), 0.0));
}

@compute @workgroup_size(WORKGROUP)
fn size_steps(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let row = rows[contact];
    let arms = arms_of(contact, row);
    let mobility = split_mobility(row.links.x, arms.a, row.normal.xyz)
        + split_mobility(row.links.y, arms.b, row.normal.xyz);
    let steps = vec3f(select(1.0, SHARED_SPIN, SHAPED), SHARED_SPIN, SHARED_SPIN) / mobility;
    rows[contact].links = vec4u(row.links.xy, side_places[contact]);
    rows[contact].arms_and_steps = vec4f(row.arms_and_steps.xy, steps.xy);
    rows[contact].limits.w = steps.z;
}

@compute @workgroup_size(WORKGROUP)
fn build_rows(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let entry = candidates[contact];
    let pair = pair_of(entry);
    let a = grains[pair.a];
    var b = Grain();
    var radii = vec2f(bulk_of(a), 0.0);
    var smaller = radii.x;
    var material: u32;
    var wall_spin = vec3f();
    if is_wall_entry(entry) {
        material = surfaces[partner_index(pair.word)].material;
        wall_spin = surfaces[partner_index(pair.word)].spin;
    } else {
        b = grains[pair.b];
        radii.y = bulk_of(b);
        smaller = min(radii.x, radii.y);
        material = material_of(b);
    }
    if SHAPED || MOVING_WALLS {
        let record = pair.record;
        levers[contact] = array(
            vec4f(record.own_arm, 0.0),
            vec4f(record.other_arm + record.drift, 0.0),
            vec4f(wall_spin, 0.0),
        );
    }

    let law = law_between(material_of(a), material);
    let flags = flags_of(pair.word, pair.record);
    let start = approach_of(pair, a.velocity.xyz, a.spin.xyz, b.velocity.xyz, b.spin.xyz);
    let unhindered = approach_of(
        pair,
        free[pair.a].linear.xyz,
        free[pair.a].angular.xyz,
        free[pair.b].linear.xyz,
        free[pair.b].angular.xyz,
    );
    // A loaded contact counts as closed across a tiny gap. Closing that would shake a bed that is at rest.
    let gap = pair.gap - select(0.0, 0.2 * margin_for(pair.record.clearance), flags != 0u);
    let least = least_separation(gap, dot(start, pair.normal), dot(unhindered, pair.normal), law.restitution);
    let friction = select(law.friction, law.dynamic_friction, (flags & SLIDING) != 0u);
    rows[contact] = Row(
        vec4u(pair.a, pair.b, 0u, 0u),
        vec4f(pair.normal, least),
        vec4f(radii, 0.0, 0.0),
        vec4f(friction, law.rolling_friction * smaller, law.twisting_friction * smaller, 0.0),
    );
}

// Starts from the last step's force. A pair that is parting starts from nothing: its force was an impact.
@compute @workgroup_size(WORKGROUP)
fn warm_start(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let entry = candidates[contact];
    let word = partners[entry];
    let record = record_of(entry);
    let row = rows[contact];
    var impulse = Impulse();
    if flags_of(word, record) != 0u && row.normal.w * clock.dt > -stage.margin {
        let source = HISTORY_STRIDE * select(entry, record.heritage, (word & FLAGS) == 0u);
        impulse.linear = clock.dt * history[source];
        if ROLLING {
            impulse.angular = clock.dt * history[source + 1u];
        }
    }
    impulses[contact] = impulse;
    write_sides(row, arms_of(contact, row), impulse.linear.xyz, impulse.angular.xyz, vec2f());
}

// Takes the projected iterate as the solution, and keeps its force as history.
@compute @workgroup_size(WORKGROUP)
fn keep_forces(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let entry = candidates[contact];
    let impulse = impulses[contact];
    let row = rows[contact];
    let arms = arms_of(contact, row);
    write_sides(row, arms, impulse.linear.xyz, impulse.angular.xyz, vec2f());
    var flags = HAS_HISTORY;
    if STICK_SLIP {
        // A contact slides if it is at its limit, and moves by more than the iteration's error.
        let normal = row.normal.xyz;
        let limit = 0.999 * row.limits.x * dot(impulse.linear.xyz, normal);
        let speed = length(tangential(contact_velocity(solved[row.links.x], solved[row.links.y], arms), normal));
        let slides = length(tangential(impulse.linear.xyz, normal)) >= limit
            && speed > 0.01 * stage.acceleration * clock.dt;
        flags |= select(0u, SLIDING, slides);
    }
    partners[entry] = (partners[entry] & ~FLAGS) | select(0u, flags, any(impulse.linear.xyz != vec3f()));
    history[HISTORY_STRIDE * entry] = impulse.linear / clock.dt;
    if ROLLING {
        history[HISTORY_STRIDE * entry + 1u] = impulse.angular / clock.dt;
    }
}

// Turns the rows into a second, frictionless problem that moves grains out of overlaps. Its solution shifts
// positions only, so that it leaves no velocity behind.
@compute @workgroup_size(WORKGROUP)
fn build_push_rows(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let row = rows[contact];
    let entry = candidates[contact];
    let room = end_gap_of(entry, record_of(entry), moves[2u * row.links.x].xyz - moves[2u * row.links.y].xyz)
        + stage.slop;
    if MOVING_WALLS && row.links.w == NONE {
        levers[contact][1] = vec4f();
    }
    rows[contact].normal.w = -max(room, RELAXATION * room) / clock.dt;
    rows[contact].limits = vec4f(0.0, 0.0, 0.0, row.limits.w);
    impulses[contact] = Impulse();
    write_sides(row, Arms(), vec3f(), vec3f(), vec2f());
}
