// Describes a window of the contact list; a thread is an entry.
#include "common/window"
#include "projected/pair"
#include "projected/springs"
#include "fields/kept"

var<storage, read> grains: array<Grain>;
var<storage, read_write> reports: array<Report>;

fn spring_at(entry: u32, pair: Pair) -> Spring {
    let own = grains[pair.a];
    var material = surfaces[partner_index(pair.word) % SURFACES].material;
    var radius = radius_of(own);
    if !is_wall_entry(entry) {
        material = material_of(grains[pair.b]);
        radius *= radius_of(grains[pair.b]) / (radius + radius_of(grains[pair.b]));
    }
    let curvature_radius = select(radius, pair.record.curvature_radius, is_feature_entry(entry));
    return spring_of(law_between(material_of(own), material), curvature_radius);
}

@compute @workgroup_size(WORKGROUP)
fn report_contacts(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if !is_in_window(index) {
        return;
    }
    let entry = entry_in_window(index);
    let pair = pair_of(entry);
    var report = Report();
    report.owner = pair.a;
    report.partner = pair.word & ~FLAGS;
    report.normal = pair.normal;
    // A contact that is about to pass to another entry is reported by the one that holds its force.
    let is_idle = pair.record.weight == 0.0 || pair.record.inherited_flags != 0u;
    report.gap = select(pair.gap, 1e9, is_idle && (pair.word & HAS_HISTORY) == 0u);
    report.arm = pair.record.own_arm;
    if !is_feature_entry(entry) {
        report.arm = -(radius_of(grains[pair.a]) + 0.5 * pair.gap) * pair.normal;
    }
    if (pair.word & HAS_HISTORY) != 0u {
        report.force = kept_force(entry);
        if ELASTIC {
            report.energy = stored_energy(spring_at(entry, pair), report.force, kept_overlap(entry), pair.normal);
        }
        report.moment = kept_moment(entry);
    }
    reports[index] = report;
}

// The host has put forces in the history, which this makes the entries' own; a thread is an entry.
@compute @workgroup_size(WORKGROUP)
fn adopt_forces(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry < list.entry_count && any(kept_force(entry) != vec3f()) {
        partners[entry] |= HAS_HISTORY;
        set_kept_overlap(entry, 0.0);
        let pair = pair_of(entry);
        let spring = spring_at(entry, pair);
        if spring.hardness > 0.0 {
            let normal_impulse = max(dot(kept_force(entry), pair.normal), 0.0);
            set_kept_overlap(entry, min(max(-pair.gap, 0.0), overlap_under(spring, normal_impulse)));
        }
    }
}
