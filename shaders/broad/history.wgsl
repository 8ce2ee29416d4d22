// Carries contact history from the old list to the new one.
#include "common/threads"
#include "common/entry"
#include "common/signals"

var<storage, read> grain_places: array<u32>;
var<storage, read> old_owners: array<u32>;
var<storage, read> old_partners: array<u32>;
var<storage, read> old_history: array<vec4f>;
var<storage, read> starts: array<u32>;
var<storage, read_write> partners: array<u32>;
var<storage, read_write> history: array<vec4f>;

// One thread. Puts the sizes of the new list where the host reads them together with any fault.
@compute @workgroup_size(1)
fn signal_sizes() {
    atomicStore(&signals[SIGNAL_GRAIN_ENTRIES], starts[list.grain_count]);
    atomicStore(&signals[SIGNAL_ENTRIES], starts[2u * list.grain_count]);
}

// A thread is an old entry. It looks for its partner among its owner's new entries.
@compute @workgroup_size(WORKGROUP)
fn carry_history(@builtin(global_invocation_id) invocation: vec3u) {
    let old = thread_index(invocation);
    if old >= list.old_entry_count {
        return;
    }
    let word = old_partners[old];
    if (word & HAS_HISTORY) == 0u {
        return;
    }
    var row = grain_places[old_owners[old]];
    var partner = partner_index(word);
    if row == NONE {
        return;
    }
    if old < list.old_grain_entries {
        partner = grain_places[partner];
    } else {
        row += list.grain_count;
    }

    let end = starts[row + 1u];
    var entry = starts[row];
    var found = 0u;
    for (; entry < end; entry++) {
        found = partners[entry];
        if partner_index(found) == partner {
            break;
        }
    }
    if entry < end {
        partners[entry] = found | (word & FLAGS);
        for (var part = 0u; part < HISTORY_STRIDE; part++) {
            history[HISTORY_STRIDE * entry + part] = old_history[HISTORY_STRIDE * old + part];
        }
    }
}
