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
