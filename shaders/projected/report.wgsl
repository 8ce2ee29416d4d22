// Describes a window of the contact list for the host; a thread is an entry.

// Ahead of the includes, to be the first uniform buffer; see `Source::include`.
var<uniform> first_entry: u32;

#include "common/threads"
#include "common/stage"
#include "projected/pair"

var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;
var<storage, read_write> history: array<vec4f>;
var<storage, read_write> reports: array<Report>;

// The energy of springs that hold this force at this overlap.
fn stored_energy(entry: u32, pair: Pair, force: vec3f, overlap: f32) -> f32 {
    var material = surfaces[partner_index(pair.word) % SURFACES].material;
    if !is_wall_entry(entry) {
        material = material_of(grains[pair.b]);
    }
    let law = law_between(material_of(grains[pair.a]), material);
    let pressure = dot(force, pair.normal);
    let shear_over_secant = select(6.0, 1.0, LINEAR) * law.shear_stiffness / max(law.normal_stiffness, TINY);
    let shear = 0.5 * square(tangential(force, pair.normal)) / max(shear_over_secant * pressure, TINY);
    return select(0.0, overlap * (select(0.4, 0.5, LINEAR) * pressure + shear), overlap > 0.0 && pressure > 0.0);
}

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
    // A contact that is about to pass to another entry is reported by the one that holds its force.
    let is_idle = pair.record.weight == 0.0 || pair.record.inherited_flags != 0u;
    report.gap = select(pair.gap, 1e9, is_idle && (pair.word & HAS_HISTORY) == 0u);
    report.arm = pair.record.own_arm;
    if !is_feature_entry(entry) {
        report.arm = -(radius_of(grains[pair.a]) + 0.5 * pair.gap) * pair.normal;
    }
    if (pair.word & HAS_HISTORY) != 0u {
        report.force = history[HISTORY_STRIDE * entry].xyz;
        if ELASTIC {
            report.energy = stored_energy(entry, pair, report.force, history[HISTORY_STRIDE * entry].w);
        }
        if ROLLING {
            report.moment = history[HISTORY_STRIDE * entry + 1u].xyz;
        }
    }
    reports[index] = report;
}

// The host has put forces in the history, which this makes the entries' own; a thread is an entry.
@compute @workgroup_size(WORKGROUP)
fn adopt_forces(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry < list.entry_count && any(history[HISTORY_STRIDE * entry].xyz != vec3f()) {
        partners[entry] |= HAS_HISTORY;
        history[HISTORY_STRIDE * entry].w = select(0.0, max(-record_of(entry).touch.gap, 0.0), ELASTIC);
    }
}
