// Describes a window of the contact list for the host; a thread is an entry.

// Ahead of the includes, to be the first uniform buffer; see `Source::include`.
var<uniform> first_entry: u32;

#include "common/threads"
#include "explicit/listed"

var<storage, read_write> reports: array<Report>;

@compute @workgroup_size(WORKGROUP)
fn report_contacts(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    let entry = first_entry + index;
    if entry >= list.entry_count || index >= REPORT_WINDOW {
        return;
    }
    let owner = owners[entry];
    var partner = partner_index(partners[entry]);
    let outcome = peek_entry(entry);
    if !is_wall_entry(entry) {
        partner = poses[partner].id;
    }
    let touch = outcome.touch;
    reports[index] = Report(
        touch.normal,
        touch.gap,
        outcome.force,
        outcome.energy,
        outcome.moment,
        poses[owner].id,
        outcome.arm,
        partner,
    );
}

// The host has put forces in the history, which this turns into the stretch of springs; a thread is an entry.
@compute @workgroup_size(WORKGROUP)
fn adopt_forces(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry < list.entry_count && any(memory_stretch(entry) != vec3f()) {
        let outcome = peek_entry(entry);
        if outcome.springs.y > 0.0 {
            let shear = tangential(memory_stretch(entry), outcome.touch.normal);
            set_memory_contact(entry, -shear / outcome.springs.y, 0.0);
            partners[entry] |= HAS_HISTORY;
        }
    }
}
