// Chooses the step's candidates among the listed pairs, and checks afterwards that no other pair closed.
// A thread is an entry. Idle candidates shrink everybody's step sizes, so few are taken.
#include "common/threads"
#include "common/stage"
#include "common/signals"
#include "projected/pair"

var<uniform> clock: Clock;
var<storage, read> free: array<array<vec4f, 2>>;
var<storage, read> moves: array<vec4f>;
var<storage, read> history: array<vec4f>;
var<storage, read> poses: array<Pose>;
var<storage, read_write> marks: array<u32>;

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
    var carried = free[pair.b][0].xyz;
    if STRETCHING {
        carried += free[image_body(pair.word)][0].xyz;
    }
    let motion = clock.dt * approach_of(pair, free[pair.a][0].xyz, free[pair.a][1].xyz, carried, free[pair.b][1].xyz);
    let closing = max(-dot(motion, pair.normal), 0.0);
    // Either grain may be stopped or deflected by a third one. A shaped grain has too many near pairs to allow for the
    // motion that both share.
    let flow = select(clock.dt * (length(free[pair.a][0].xyz) + length(carried)), 0.0, SHAPED || STATIC || PERIODIC);
    let margin = select(1.0, 2.0, STATIC) * stage.margin + 1.5 * stage.acceleration * clock.dt * clock.dt
        + 0.3 * length(motion) + 0.1 * flow;
    marks[entry] = u32(flags_of(pair.word, pair.record) != 0u || pair.gap < closing + margin);
}

@compute @workgroup_size(WORKGROUP)
fn verify_candidates(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry >= list.entry_count {
        return;
    }
    if is_feature_entry(entry) && record_of(entry).end_gap >= stage.margin {
        return;
    }
    let pair = pair_of(entry);
    var shift = moves[2u * pair.a].xyz - moves[2u * pair.b].xyz;
    if STRETCHING {
        shift -= moves[2u * image_body(pair.word)].xyz;
    }
    let gap = end_gap_of(entry, pair.record, shift);
    let margin = margin_for(pair.record.clearance);
    if gap >= margin || pair.record.weight == 0.0 {
        return;
    }
    if marks[entry] == 0u {
        // Should the step be solved again, the near misses take part too.
        marks[entry] = 1u;
        raise(SIGNAL_MISSED, u32(gap < -margin));
        return;
    }
    var allowed = 2.0 * stage.slop;
    if ELASTIC {
        allowed += tolerated_overlap(entry, pair.record, history[HISTORY_STRIDE * entry].w);
    }
    raise(SIGNAL_OVERLAP, u32(gap < -allowed));
    // Skeletons that come this near, although the contact was solved for, need a shorter step.
    let distances = vec2f(pair.gap, gap) + pair.record.clearance;
    if is_feature_entry(entry) && distances.y < min(0.3 * pair.record.clearance, 0.8 * distances.x) {
        raise(SIGNAL_EXCESS, 1u);
        if clock.ticks == 1u {
            raise_fault(FAULT_CROSSING, poses[pair.a].id);
        }
    }
}
