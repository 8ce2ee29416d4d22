// Several pairs of features can find the same touch. The nearest of them stands for all, and takes over their history
// as the touch passes from one to the next. A thread is an entry, and reads nothing of the others that this changes.
#include "narrow/manifold"
#include "fields/memory/stride"

var<storage, read_write> history: array<vec4f>;

// Two contacts with one normal are in one place within this share of their clearance, and of their arm.
const SAME_PLACE = vec2f(0.2, 0.05);
// On the flank of a rounded corner, a contact is about the clearance times the turn of its normal from the nearest.
// This leaves room for edges that cross obliquely.
const FLANK = 1.5;
// A contact that came or went while it is pressed would make the energy jump. So one touch stays one over this many
// times the root of its clearance and overlap, and two stay two down to this share of the same place.
const PATCH = 3.0;
const APART = 0.1;
// A contact that has slid off a piece hands its history to one within this share of its arm.
const HANDOVER = 0.4;
// Twins are looked for up to this share of the clearance beyond the range of any force.
const TWIN_GAP = 0.1;
// Twins can differ in their curvature, and so in their force. Rounding must not choose between them, so the flatter
// counts as nearer by this share of its radius.
const PRECEDENCE = 2e-5;

// An order of all entries, so that of those that hide each other one is left.
fn is_nearer(sibling: u32, entry: u32, record: Record) -> bool {
    let radii = vec2f(record_curvature_radius(sibling), record.curvature_radius);
    let gaps = vec2f(touch_gap(sibling), record.touch.gap) - PRECEDENCE * radii * f32(EDGED_GRAINS);
    return gaps.x < gaps.y || (gaps.x == gaps.y && sibling < entry);
}

fn width_of_place(clearance: f32, arm: vec3f) -> f32 {
    return min(SAME_PLACE.x * clearance, SAME_PLACE.y * length(arm));
}

// A contact at the joint of two pieces is found on both, and one that has slid off a piece passes its history on.
fn merge_pieces(entry: u32, word: u32, record: ptr<function, Record>) {
    // All pieces of a sliding slave are siblings.
    let telling = select(0xffffffffu, ~PLACE_MASK, (word & OF_EDGES) != 0u) & ~ANALYTIC;
    let kin = kin_of(entry);
    let arm = (*record).own_arm;
    for (var sibling = kin.x; sibling < kin.y; sibling++) {
        if sibling == entry || ((feature_of(sibling).x ^ word) & telling) != 0u {
            continue;
        }
        let apart = distance(record_own_arm(sibling), arm);
        let stands = was_offered(sibling);
        let is_twin = stands && apart < width_of_place((*record).clearance, arm);
        if is_twin && is_nearer(sibling, entry, *record) {
            (*record).weight = 0.0;
        } else if is_twin || (!stands && apart < HANDOVER * length(arm)) {
            inherit(record, sibling);
        }
    }
}

// A vertex meets every facet near it, but is in contact only where the surface as a whole is nearest. A facet's
// nearest point is no such place if it lies on or behind the tangent plane of a nearer one. That leaves one contact
// on a seam or a convex edge and two in a concave corner, and needs no knowledge of which facets are neighbours.
fn merge_facets(entry: u32, word: u32, siblings: vec2u, step: f32, record: ptr<function, Record>) {
    for (var sibling = siblings.x; sibling < siblings.y && (*record).weight > 0.0; sibling++) {
        let height = height_over(word, *record, sibling);
        if sibling != entry && height <= step {
            (*record).is_continued |= step > 0.0 && height > -2.0 * (step + rounding_of((*record).clearance));
            if is_nearer(sibling, entry, *record) {
                (*record).weight = 0.0;
            } else {
                inherit(record, sibling);
            }
        }
    }
}

// The same for a vertex of the grain, and all that it meets of other walls.
fn merge_walls(entry: u32, word: u32, record: ptr<function, Record>) {
    let kin = kin_of(entry);
    for (var query = kin.x; query < kin.y; query = query_after(query)) {
        let feature = feature_of(query);
        if ((feature.x ^ word) & ~(ANALYTIC | SOLITARY)) == 0u && partner_of(query) != partner_of(entry) {
            merge_facets(entry, word, feature.zw, joint_step((*record).clearance), record);
        }
    }
}

// Whether a contact is part of the same touch as a nearer one: it is close by, and both bodies fall away towards it.
fn is_twin_of(near: u32, far: u32, step: f32) -> bool {
    let touch = touch_nearest(near);
    let place = record_own(near);
    let far_touch = touch_nearest(far);
    let apart = record_own_arm(far) - place.own_arm;
    let clearance = abs(place.signed_clearance);
    let pressed = width_of_place(clearance, place.own_arm) + PATCH * sqrt(clearance * max(-far_touch.gap, 0.0));
    let are_two = (partners[near] & partners[far] & HAS_HISTORY) != 0u;
    let width = select(pressed, APART * width_of_place(clearance, place.own_arm), are_two);
    let is_close = length(apart) < width + FLANK * clearance * distance(touch.normal, far_touch.normal);
    // Each body's surface is half of the gap from the contact's point.
    let opening = 0.5 * (far_touch.gap * dot(far_touch.normal, touch.normal) - touch.gap);
    return is_close && abs(dot(apart, touch.normal)) - opening <= rounding_of(clearance) + step;
}

// Rules most siblings out by their place alone, with the widest that `is_twin_of` can allow.
fn may_be_twin(record: Record, sibling: u32) -> bool {
    let place = record_own(sibling);
    let clearance = max(record.clearance, abs(place.signed_clearance));
    let overlap = max(-record.touch.gap, 0.0) + PRECEDENCE * record.curvature_radius;
    let widest = (SAME_PLACE.x + 2.0 * FLANK) * clearance + PATCH * sqrt(clearance * overlap);
    return distance(place.own_arm, record.own_arm) <= widest;
}

// Where corner meets corner, each finds the other, and the edges that end there may cross too.
fn merge_twins(entry: u32, word: u32, record: ptr<function, Record>) {
    let kin = kin_of(entry);
    let with_wall = is_wall_entry(entry);
    // Two vertices of one grain are two contacts, however close.
    let is_grain_vertex = (word & OF_EDGES) == 0u && !(with_wall && (word & REVERSED) != 0u);
    let step = select(0.0, joint_step((*record).clearance), JOINTS && with_wall);
    for (var sibling = kin.x; sibling < kin.y && (*record).weight > 0.0;) {
        let other = feature_of(sibling).x;
        if is_grain_vertex && ((other ^ word) & (REVERSED | OF_EDGES)) == 0u {
            sibling = query_after(sibling);
            continue;
        }
        if sibling != entry && may_be_twin(*record, sibling) {
            let leads = is_nearer(sibling, entry, *record);
            if is_twin_of(select(entry, sibling, leads), select(sibling, entry, leads), step) {
                if leads && was_offered(sibling) {
                    (*record).weight = 0.0;
                } else {
                    inherit(record, sibling);
                    // An end that is no contact of its own takes no share; see `share_beside_ends`.
                    (*record).weight = select((*record).weight, 1.0, (other & OF_EDGES) == 0u);
                }
            }
        }
        sibling++;
    }
}

// The entry that a history comes from may keep its force, and an explicit step writes all histories while it reads them.
fn copy_inherited(entry: u32, record: Record) {
    if record.inherited_flags != 0u && (partners[entry] & FLAGS) == 0u {
        for (var part = 0u; part < MEMORY_STRIDE; part++) {
            history[MEMORY_STRIDE * entry + part] = history[MEMORY_STRIDE * record.history_source + part];
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn merge_seams(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = select(list.first_feature, list.grain_entries, SINGLE_CONTACTS) + thread_index(invocation);
    if entry >= list.entry_count {
        return;
    }
    let feature = feature_of(entry);
    let word = feature.x;
    let is_corner = corner_of(word) > 0u;
    let is_joined = JOINTS && is_wall_entry(entry) && !is_corner;
    let has_rivals = !is_corner && (word & (OF_EDGES | SOLITARY)) == 0u && feature.w > feature.z + 1u;
    let has_twins = EDGED_GRAINS && (word & CONVEX) == 0u && (is_joined || (word & (SOLITARY | ANALYTIC)) == 0u);
    if !(has_rivals || has_twins || is_joined || is_curved(word) || is_of_manifold(word)) || !was_offered(entry) {
        return;
    }

    var record = record_of(entry);
    if is_curved(word) {
        merge_pieces(entry, word, &record);
    } else if has_rivals {
        merge_facets(entry, word, feature.zw, 0.0, &record);
    }
    if is_joined && (word & (OF_EDGES | REVERSED)) == 0u && record.weight > 0.0 {
        merge_walls(entry, word, &record);
    }
    if has_twins && record.weight > 0.0 && record.touch.gap < list.range + TWIN_GAP * record.clearance {
        merge_twins(entry, word, &record);
    }
    if BLOCKY && is_of_manifold(word) && record.weight > 0.0 {
        merge_manifold(entry, word, &record);
    }
    if EXPLICIT {
        copy_inherited(entry, record);
    }
    write_outcome(entry, record);
}
