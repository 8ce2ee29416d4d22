// The decisions of an explicit step, each taken by one thread.
#include "common/clock"

// Which of the two arrays of grains the dispatches that follow read. It is neither if none follow.
var<uniform> turn_of_step: array<vec4u, 1>;

// A step of shaped grains aims at this share of the longest that is allowed. It grows by the second factor at most, and
// shrinks by the third.
const STEP_SAFETY = 0.8;
const STEP_GROWTH = 1.2;
const MOST_EXCESS = 16.0;

// Halts if the next step may not run.
fn check_progress() {
    let platens_left = PLATENS_MOVE && platen_travel(0.0) > PLATEN_SHARE * list.cutoff;
    let is_due = clock.step < clock.goal && (outlasts_list(stage.time_step) || is_needlessly_wide(list.cutoff));
    if take_signal(SIGNAL_EXPIRED) != 0u || platens_left || is_due {
        expire_list();
    } else if clock.step == clock.goal {
        clock.halt = HALT_REACHED;
    }
    halt_on_fault();
    place_walls(time_since_placing(), 0.0, 1.0);
}

// A step of spheres is always a full one.
@compute @workgroup_size(1)
fn begin_step() {
    if clock.halt == 0u {
        check_progress();
    }
    let is_taken = clock.halt == 0u && clock.turn == turn_of_step[0].x;
    if is_taken {
        clock.turn ^= 1u;
        clock.slip = clock.dt;
        divide_step(f32(TICKS));
        clock.kick = 0.5 * (clock.slip + clock.dt);
        finish_step();
    }
    open_gates(0u, select(0u, PHASE_COMMIT, is_taken));
}

// The same gates, after another rank has begun the step or not. Among ranks no step follows a halt in its batch.
@compute @workgroup_size(1)
fn reopen_step() {
    open_gates(0u, select(0u, PHASE_COMMIT, clock.halt == 0u && (clock.turn ^ 1u) == turn_of_step[0].x));
}

@compute @workgroup_size(1)
fn begin_shaped_step() {
    if clock.phase == PHASE_COMMIT {
        clock.last_kick = clock.kick;
        finish_step();
        clock.phase = PHASE_BEGIN;
    }
    if clock.phase == PHASE_BEGIN && clock.halt == 0u {
        check_progress();
        if clock.halt == 0u {
            clock.slip = clock.dt;
            clock.phase = PHASE_SELECT;
        }
    }
    if clock.phase != PHASE_BEGIN {
        divide_step(clock.most_ticks);
        clock.kick = 0.5 * (clock.slip + clock.dt);
    }
    open_phase();
}

// The forces do not depend on the length of the step, so a shorter one is proposed from the same forces.
@compute @workgroup_size(1)
fn judge_shaped_step() {
    if clock.phase != PHASE_BEGIN && clock.halt == 0u {
        let excess = bitcast<f32>(min(take_signal(SIGNAL_EXCESS), bitcast<u32>(f32(MOST_EXCESS))));
        clock.most_ticks = min(STEP_SAFETY * f32(clock.ticks) / max(excess, SMALL), STEP_GROWTH * clock.most_ticks);
        clock.most_ticks = clamp(clock.most_ticks, 1.0, f32(TICKS));
        clock.retries += u32(excess > 1.0);
        clock.phase = select(PHASE_COMMIT, PHASE_WIDEN, excess > 1.0);
        halt_on_fault();
    }
    open_phase();
}
