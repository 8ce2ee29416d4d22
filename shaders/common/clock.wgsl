// What the control kernels of both solvers share.
#include "common/gates"
#include "common/signals"

var<storage, read_write> clock: Clock;

// Counts a step, and moves the rounding threshold on by the golden ratio, which fills (0, 1) most evenly.
fn count_step() {
    clock.taken++;
    clock.dither_state += 0x9e3779b9u;
    clock.dither = (f32(clock.dither_state >> 9u) + 0.5) / 8388608.0;
}

fn halt_on_fault() {
    clock.fault = atomicLoad(&signals[SIGNAL_FAULT]);
    if clock.fault != 0u {
        clock.halt = HALT_FAULT;
    }
}
