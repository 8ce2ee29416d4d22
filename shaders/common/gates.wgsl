// Lets a control kernel decide which of the dispatches recorded after it will run.

var<uniform> gates: array<Gate, GATES>;
var<storage, read_write> launches: array<vec4u>;

// Sizes the dispatches that belong to `phase`, for `items` items, and empties all others.
fn open_gates(phase: u32, items: u32) {
    for (var index = 0u; index < GATES; index++) {
        let gate = gates[index];
        if gate.phases == 0u {
            break;
        }
        let threads = select(0u, gate.threads + gate.threads_per_item * items, (gate.phases & phase) != 0u);
        let groups = (threads + WORKGROUP - 1u) / WORKGROUP;
        launches[index] = vec4u(min(groups, FOLD), (groups + FOLD - 1u) / FOLD, 1u, 0u);
    }
}
