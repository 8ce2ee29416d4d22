// Decides, in one thread, whether the next explicit step may run.
#include "common/clock"
#include "common/stage"

@compute @workgroup_size(1)
fn begin_step() {
    if clock.halt == 0u {
        if take_signal(SIGNAL_EXPIRED) != 0u {
            clock.halt = HALT_EXPIRED;
        } else if clock.step == clock.goal {
            clock.halt = HALT_REACHED;
        }
        halt_on_fault();
    }
    if clock.halt == 0u {
        // A stage starts with velocities that are level with the positions.
        let opening = clock.step == 0u;
        clock.dt = stage.time_step;
        clock.kick = select(1.0, 0.5, opening) * stage.time_step;
        clock.slip = select(stage.time_step, 0.0, opening);
        clock.time = f32(clock.step) * stage.time_step;
        clock.step++;
        count_step();
    }
    open_gates(select(0u, PHASE_COMMIT, clock.halt == 0u), 0u);
}
