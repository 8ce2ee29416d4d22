// What the control kernels of both solvers share.
#include "common/cutoff"
#include "common/gates"
#include "common/signals"
#include "common/stage"
#include "common/walls"

var<storage, read_write> clock: Clock;
var<uniform> counts: array<vec4u, (COUNTS + 3u) / 4u>;

fn count_of(kind: u32) -> u32 {
    return select(counts[kind / 4u][kind % 4u], clock.contacts << (kind & 1u), kind <= COUNT_CANDIDATE_SIDES);
}

fn open_phase() {
    open_gates(0u, select(0u, clock.phase, clock.halt == 0u));
}

// Follows a decision that has come from another rank.
@compute @workgroup_size(1)
fn reopen_phase() {
    open_phase();
}

fn tick_length() -> f32 {
    return stage.time_step / f32(TICKS);
}

// Divides what is left of the full step evenly, into parts of at most this many ticks. A static step that seeks its
// balance is not bound by what is left, because only a share of its ticks pass.
fn divide_step(most_ticks: f32) {
    let allowed = u32(clamp(most_ticks, 1.0, f32(TICKS)));
    let left = TICKS - select(clock.tick, 0u, clock.holds > 0u);
    let parts = (left + allowed - 1u) / allowed;
    clock.ticks = (left + parts - 1u) / parts;
    clock.dt = f32(clock.ticks) * tick_length();
    clock.time = f32(clock.step) * stage.time_step + f32(clock.tick) * tick_length();
}

// Also moves the rounding threshold on by the golden ratio, which fills (0, 1) most evenly.
fn finish_step() {
    // An explicit step of spheres is counted before it is taken, so its servo moves the platens itself.
    for (var index = 0u; PLATENS_MOVE && !BOTH_WAYS && is_in_use(index); index++) {
        move_platen(index, clock.dt, select(stage.theta, 1.0, SERVO), clock.dither);
    }
    if clock.holds == 0u {
        clock.tick = (clock.tick + clock.ticks) % TICKS;
        clock.step += u32(clock.tick == 0u);
    } else {
        clock.tick += u32(round(clock.drive_share * f32(clock.ticks)));
    }
    clock.taken++;
    clock.dither_state += 0x9e3779b9u;
    clock.dither = (f32(clock.dither_state >> 9u) + 0.5) / 8388608.0;
}

fn time_since(step: u32, tick: u32) -> f32 {
    return f32(clock.step - step) * stage.time_step + (f32(clock.tick) - f32(tick)) * tick_length();
}

fn time_since_placing() -> f32 {
    return time_since(clock.placed_step, clock.placed_tick);
}

// Halts for a rebuild. The host must come first where it has to place the walls or the periods again.
fn expire_list() {
    let is_adrift = PLATENS_MOVE || DRIVEN || (MOVING_WALLS && (WALL_IMAGES || time_since_placing() > stage.placing_life));
    clock.halt = select(HALT_EXPIRED, HALT_ADRIFT, is_adrift);
}

// Whether moving walls would use up their envelope within this time.
fn outlasts_list(dt: f32) -> bool {
    return MOVING_WALLS && time_since(clock.listed_step, clock.listed_tick) + dt > list.wall_horizon;
}

fn halt_on_fault() {
    clock.fault = atomicLoad(&signals[SIGNAL_FAULT]);
    if clock.fault != 0u {
        clock.halt = HALT_FAULT;
    }
}
