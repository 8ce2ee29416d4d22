// Evaluates an entry from the record that the narrow phase has written for it.
#include "common/motion"
#include "explicit/contact"
#include "narrow/pair"

var<storage, read> owners: array<u32>;

// The force and torque on one body. The fourth components are the squared frequency and the rate of damping that
// the contact gives it; a negative frequency reports a crushed contact.
struct Side {
    force: vec4f,
    torque: vec4f,
}

struct Listed {
    outcome: Outcome,
    own: Side,
    other: Side,
}

// How readily a body gives way at an arm: along the normal, and at most across it.
fn mobility_at(body: u32, grain: Grain, arm: vec3f, normal: vec3f) -> vec2f {
    if SHAPED {
        let mobility = mobility_of(grain.velocity.w, poses[body].semi_axes);
        return grain.velocity.w + turning_mobility(poses[body].orientation, mobility, arm, normal);
    }
    return vec2f(grain.velocity.w);
}

fn evaluate_listed(entry: u32, record: Record, commit: bool) -> Listed {
    let word = partners[entry];
    let normal = record.touch.normal;
    var listed = Listed();
    listed.outcome.touch = Touch(normal, select(record.touch.gap, VOID_GAP, record.weight == 0.0));
    listed.outcome.arm = record.own_arm;
    if record.weight == 0.0 || record.touch.gap > list.range {
        // Its history stays as it is, because another entry may be taking it over.
        if commit && (word & FLAGS) != 0u {
            partners[entry] = word & ~FLAGS;
        }
        return listed;
    }

    let own = grains[owners[entry]];
    let own_mobility = mobility_at(owners[entry], own, record.own_arm, normal);
    var other = Grain();
    var other_mobility = vec2f();
    var material: u32;
    var smaller = bulk_of(own);
    var other_spin: vec3f;
    if is_wall_entry(entry) {
        material = surfaces[partner_index(word)].material;
        other_spin = surfaces[partner_index(word)].spin;
    } else {
        other = grain_in_image(grains[partner_index(word)], word);
        other_mobility = mobility_at(partner_index(word), other, record.other_arm, normal);
        material = material_of(other);
        smaller = min(smaller, bulk_of(other));
        other_spin = other.spin.xyz;
    }
    let own_velocity = own.velocity.xyz + cross(own.spin.xyz, record.own_arm);
    let other_velocity = other.velocity.xyz + cross(other.spin.xyz, record.other_arm) + record.drift;
    let contact = Contact(
        record.touch,
        record.curvature_radius,
        1.0 / (own_mobility.x + other_mobility.x),
        smaller,
        record.clearance,
        own_velocity - other_velocity,
        own.spin.xyz - other_spin,
        0.5 * (own.spin.xyz + other_spin),
    );
    let inherits = (word & FLAGS) == 0u;
    let source = Source(
        select(entry, record.heritage, inherits),
        select(word & FLAGS, record.inherited_flags, inherits),
    );
    let law = law_between(material_of(own), material);
    var outcome = apply_law(entry, word, source, law, contact, record.own_arm, commit);
    outcome.force *= record.weight;
    outcome.moment *= record.weight;
    outcome.energy *= record.weight;

    // The distance between skeletons has no sign, so a sphere must be stopped before its centre gets through a mesh.
    let crushed = !SHAPED && -record.touch.gap > 0.7 * record.clearance;
    // Two bodies swing against each other, and a body on a wall alone, which halves the rates.
    let share = record.weight * select(1.0, 0.5, is_wall_entry(entry));
    let rates = share * transpose(mat2x2f(outcome.springs, outcome.dashpots));
    let own_rates = select(rates * own_mobility, vec2f(-1.0), crushed);
    let other_rates = rates * other_mobility;
    return Listed(
        outcome,
        Side(
            vec4f(outcome.force, own_rates.x),
            vec4f(cross(record.own_arm, outcome.force) + outcome.moment, own_rates.y),
        ),
        Side(
            vec4f(-outcome.force, other_rates.x),
            vec4f(-cross(record.other_arm, outcome.force) - outcome.moment, other_rates.y),
        ),
    );
}

// Any entry's present force, with its history left as it is.
fn peek_entry(entry: u32) -> Outcome {
    let owner = owners[entry];
    if is_feature_entry(entry) {
        return evaluate_listed(entry, record_of(entry), false).outcome;
    }
    if is_wall_entry(entry) {
        return evaluate_surface(entry, grains[owner], poses[owner], false);
    }
    return evaluate_sphere(entry, grains[owner], false);
}
