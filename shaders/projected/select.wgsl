// Chooses the step's candidates among the listed pairs, and checks afterwards that no other pair closed.
// A thread is an entry. Idle candidates shrink everybody's step sizes, so few are taken.
#include "common/threads"
#include "common/signals"
#include "projected/horizon"
#include "narrow/skeleton"
#include "projected/pair"
#include "fields/kept"
#include "fields/move/read"

var<uniform> clock: Clock;
var<storage, read> free: array<Velocity>;
var<storage, read> features: array<vec4u>;
var<storage, read_write> marks: array<u32>;

// What other contacts may add to a pair's approach within the step: this many times the fall of one grain while the
// other is held, and these shares of their relative and of their common motion.
const FALLS = 1.5;
const DEFLECTION = 0.3;
const STOPPING = 0.1;

@compute @workgroup_size(WORKGROUP)
fn select_candidates(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry >= list.entry_count {
        return;
    }
    // Most pairs of features do not count, and one word tells.
    if is_feature_entry(entry) && record_of(entry).weight == 0.0 {
        marks[entry] = 0u;
        if (partners[entry] & FLAGS) != 0u {
            partners[entry] &= ~FLAGS;
        }
        return;
    }
    let pair = pair_of(entry);
    var carried = free[pair.b].linear.xyz;
    if STRETCHING {
        carried += free[image_body(pair.word)].linear.xyz;
    }
    let own = free[pair.a];
    let motion = clock.dt * approach_of(pair, own.linear.xyz, own.angular.xyz, carried, free[pair.b].angular.xyz);
    let closing = max(-dot(motion, pair.normal), 0.0) * look_ahead() / clock.dt;
    // Either grain may be stopped or deflected by a third one. A shaped grain has too many near pairs to allow for the
    // motion that both share, and a static or periodic sample has no walls that stand still to measure it against.
    let flow = select(clock.dt * (length(own.linear.xyz) + length(carried)), 0.0, SHAPED || STATIC || PERIODIC);
    let margin = select(1.0, 2.0, STATIC) * stage.margin + FALLS * stage.acceleration * clock.dt * clock.dt
        + DEFLECTION * length(motion) + STOPPING * flow;
    let has_history = ((pair.word & FLAGS) | pair.record.inherited_flags) != 0u;
    marks[entry] = u32(has_history || pair.gap < closing + margin);
    // From here on, a negative overlap tells of an impact in this step.
    if (pair.word & FLAGS) != 0u && kept_overlap(entry) < 0.0 {
        let overlap = -kept_overlap(entry);
        set_kept_contact(entry, vec3f(), select(0.0, overlap, overlap > TINY));
        set_kept_moment(entry, vec3f());
    }
}

// Of the facets that a query has run into, only the nearest has the true normal.
fn ends_nearest(entry: u32, record: Record) -> bool {
    let feature = features[entry - list.first_feature];
    let has_rivals = has_seams(feature.x) && !(SINGLE_CONTACTS && !is_wall_entry(entry));
    var is_nearest = true;
    for (var sibling = feature.z; sibling < feature.w && has_rivals && is_nearest; sibling++) {
        let gap = record_of(sibling).end_gap;
        is_nearest = gap > record.end_gap || (gap == record.end_gap && sibling >= entry);
    }
    return is_nearest || record.end_gap == CROSSED;
}

@compute @workgroup_size(WORKGROUP)
fn find_missed(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry >= list.entry_count || marks[entry] != 0u {
        return;
    }
    if is_feature_entry(entry) && record_of(entry).end_gap >= stage.margin {
        return;
    }
    let pair = pair_of(entry);
    var gap = pair.record.end_gap;
    if !is_feature_entry(entry) {
        var shift = move_shift_ahead(pair.a) - move_shift_ahead(pair.b);
        if STRETCHING {
            shift -= move_shift_ahead(image_body(pair.word));
        }
        gap = pair.gap + dot(shift, pair.normal);
    }
    let margin = margin_for(pair.record.clearance);
    if gap >= margin || pair.record.weight == 0.0 {
        return;
    }
    if pair.record.weight == FORESEEN && !ends_nearest(entry, pair.record) {
        return;
    }
    // Should the step be solved again, the near misses take part too.
    marks[entry] = 1u;
    raise(SIGNAL_MISSED, u32(gap < -margin));
}
