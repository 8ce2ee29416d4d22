// Describes a window of the contact list for the host; a thread is an entry.

// Ahead of the includes, to be the first uniform buffer; see `Source::include`.
var<uniform> first_entry: u32;

#include "common/threads"
#include "projected/pair"

var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;
var<storage, read> history: array<vec4f>;
var<storage, read_write> reports: array<Report>;

@compute @workgroup_size(WORKGROUP)
fn report_contacts(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    let entry = first_entry + index;
    if entry >= list.entry_count || index >= REPORT_WINDOW {
        return;
    }
    let pair = pair_of(entry);
    var report = Report();
    report.owner = poses[pair.a].id;
    report.partner = partner_index(pair.word);
    if !is_wall_entry(entry) {
        report.partner = poses[pair.b].id;
    }
    report.normal = pair.normal;
    report.gap = select(pair.gap, 1e9, pair.record.weight == 0.0 && (pair.word & HAS_HISTORY) == 0u);
    report.arm = pair.record.own_arm;
    if !is_feature_entry(entry) {
        report.arm = -(radius_of(grains[pair.a]) + 0.5 * pair.gap) * pair.normal;
    }
    if (pair.word & HAS_HISTORY) != 0u {
        report.force = history[HISTORY_STRIDE * entry].xyz;
        if ROLLING {
            report.moment = history[HISTORY_STRIDE * entry + 1u].xyz;
        }
    }
    reports[index] = report;
}
