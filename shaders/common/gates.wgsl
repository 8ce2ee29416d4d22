// Lets a control kernel decide which of the dispatches recorded after it will run. The includer defines `count_of`.

var<uniform> gates: array<Gate, 2u * GATES>;
var<storage, read_write> launches: array<vec4u>;

// Sizes the dispatches of a table that belong to `phase`, and empties all its others.
fn open_gates(table: u32, phase: u32) {
    for (var index = table * GATES; index < (table + 1u) * GATES; index++) {
        let gate = gates[index];
        if gate.phases == 0u {
            break;
        }
        var groups = 0u;
        if (gate.phases & phase) != 0u {
            let items = gate.extra + select(0u, count_of(gate.kind % COUNTS), gate.kind < COUNTS);
            groups = (items + gate.per_group - 1u) / gate.per_group;
        }
        launches[index] = vec4u(min(groups, FOLD), (groups + FOLD - 1u) / FOLD, 1u, 0u);
    }
}
