// Sets up each contact's row of the complementarity problem; a thread is a contact.
#include "common/threads"
#include "common/stage"
#include "projected/pair"
#include "projected/cone"

var<uniform> clock: Clock;
var<uniform> surfaces: array<Surface, SURFACES>;
var<storage, read> candidates: array<u32>;
var<storage, read> side_places: array<vec2u>;
var<storage, read> side_starts: array<u32>;
var<storage, read> grains: array<Grain>;
var<storage, read> free: array<Velocity>;
var<storage, read_write> history: array<vec4f>;
var<storage, read> moves: array<vec4f>;

// The tangential and rolling rows both turn a grain. Together they must stay below 4/3, the limit of momentum.
const SHARED_SPIN = select(1.0, 0.7, ROLLING);
// The share of an overlap that one step removes.
const RELAXATION = 0.2;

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

// Mass splitting: a body's inverse mass and inertia count once for each of its contacts.
fn split_mobility(body: u32) -> vec2f {
    if body == list.grain_count {
        return vec2f();
    }
    return f32(side_starts[body + 1u] - side_starts[body]) * vec2f(free[body].linear.w, free[body].angular.w);
}

@compute @workgroup_size(WORKGROUP)
fn size_steps(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let links = rows[contact].links;
    let arms = rows[contact].arms_and_steps.xy;
    let a = split_mobility(links.x);
    let b = split_mobility(links.y);
    let turning = vec2f(a.y, b.y);
    let tangent_step = SHARED_SPIN / (a.x + b.x + dot(turning, arms * arms));
    rows[contact].links = vec4u(links.xy, side_places[contact]);
    rows[contact].arms_and_steps = vec4f(arms, 1.0 / (a.x + b.x), tangent_step);
    rows[contact].limits.w = SHARED_SPIN / (a.y + b.y);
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
    var arms = vec2f(radius_of(a), 0.0);
    var smaller = arms.x;
    var velocity = a.velocity.xyz;
    var material: u32;
    if is_wall_entry(entry) {
        material = surfaces[partner_index(pair.word)].material;
    } else {
        let b = grains[pair.b];
        arms.y = radius_of(b);
        smaller = min(arms.x, arms.y);
        velocity -= b.velocity.xyz;
        material = material_of(b);
    }
    let law = law_between(material_of(a), material);
    let unhindered = dot(free[pair.a].linear.xyz - free[pair.b].linear.xyz, pair.normal);
    // A loaded contact counts as closed across a tiny gap. Closing that would shake a bed that is at rest.
    let gap = pair.gap - select(0.0, 0.2 * stage.margin, (pair.word & HAS_HISTORY) != 0u);
    let least = least_separation(gap, dot(velocity, pair.normal), unhindered, law.restitution);
    rows[contact] = Row(
        vec4u(pair.a, pair.b, 0u, 0u),
        vec4f(pair.normal, least),
        vec4f(arms, 0.0, 0.0),
        vec4f(law.friction, law.rolling_friction * smaller, law.twisting_friction * smaller, 0.0),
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
    let row = rows[contact];
    var impulse = Impulse();
    if (partners[entry] & HAS_HISTORY) != 0u && row.normal.w * clock.dt > -stage.margin {
        impulse.linear = clock.dt * history[HISTORY_STRIDE * entry];
        if ROLLING {
            impulse.angular = clock.dt * history[HISTORY_STRIDE * entry + 1u];
        }
    }
    impulses[contact] = impulse;
    write_sides(row, impulse.linear.xyz, impulse.angular.xyz, vec2f());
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
    write_sides(rows[contact], impulse.linear.xyz, impulse.angular.xyz, vec2f());
    partners[entry] = (partners[entry] & ~FLAGS) | select(0u, HAS_HISTORY, any(impulse.linear.xyz != vec3f()));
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
    let closing = dot(moves[2u * row.links.x].xyz - moves[2u * row.links.y].xyz, row.normal.xyz);
    let room = touches[candidates[contact]].w + closing + stage.slop;
    rows[contact].normal.w = -max(room, RELAXATION * room) / clock.dt;
    rows[contact].limits = vec4f(0.0, 0.0, 0.0, row.limits.w);
    impulses[contact] = Impulse();
    write_sides(row, vec3f(), vec3f(), vec2f());
}
