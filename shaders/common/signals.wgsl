// What threads report to the control kernels and the host. Only maxima are taken, so order does not matter.

var<storage, read_write> signals: array<atomic<u32>>;

fn raise(signal: u32, value: u32) {
    // Most threads have nothing new to say, and a load does not contend.
    if value > atomicLoad(&signals[signal]) {
        atomicMax(&signals[signal], value);
    }
}

// Floats that are not negative are ordered like their bits, and NaN lies above all.
fn raise_float(signal: u32, value: f32) {
    raise(signal, bitcast<u32>(value) & 0x7fffffffu);
}

// Stops the run. Of several faults, that of the grain with the highest id is reported.
fn raise_fault(fault: u32, id: u32) {
    atomicMax(&signals[SIGNAL_FAULT], id * FAULTS + fault);
}

fn take_signal(signal: u32) -> u32 {
    return atomicExchange(&signals[signal], 0u);
}
