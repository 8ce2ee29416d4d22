// Chooses the step's candidates among the listed pairs, and checks afterwards that no other pair closed.
// A thread is an entry. Idle candidates shrink everybody's step sizes, so few are taken.
#include "common/threads"
#include "common/stage"
#include "common/signals"
#include "projected/pair"

var<uniform> clock: Clock;
var<storage, read> free: array<array<vec4f, 2>>;
var<storage, read> moves: array<vec4f>;
var<storage, read_write> marks: array<u32>;

@compute @workgroup_size(WORKGROUP)
fn select_candidates(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry >= list.entry_count {
        return;
    }
    let pair = pair_of(entry);
    let motion = clock.dt * (free[pair.a][0].xyz - free[pair.b][0].xyz);
    let closing = max(-dot(motion, pair.normal), 0.0);
    // Either grain may be stopped or deflected by a third one.
    let margin = stage.margin + 1.5 * stage.acceleration * clock.dt * clock.dt + 0.3 * length(motion);
    marks[entry] = u32((pair.word & HAS_HISTORY) != 0u || pair.gap < closing + margin);
}

@compute @workgroup_size(WORKGROUP)
fn verify_candidates(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry >= list.entry_count {
        return;
    }
    let pair = pair_of(entry);
    let gap = pair.gap + dot(moves[2u * pair.a].xyz - moves[2u * pair.b].xyz, pair.normal);
    if gap >= stage.margin {
        return;
    }
    if marks[entry] != 0u {
        raise(SIGNAL_OVERLAP, u32(gap < -2.0 * stage.slop));
    } else {
        // Should the step be solved again, the near misses take part too.
        marks[entry] = 1u;
        raise(SIGNAL_MISSED, u32(gap < -stage.margin));
    }
}
