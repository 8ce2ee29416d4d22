// Evaluates an entry from the record that the narrow phase has written for it.
#include "common/patch"
#include "explicit/contact"
#include "explicit/side"
#include "narrow/pair"

var<storage, read> owners: array<u32>;

// The distance between skeletons has no sign, so a sphere is stopped at this share of the way through a mesh.
const CRUSHING_DEPTH = 0.7;

struct Listed {
    outcome: Outcome,
    own: Side,
    other: Side,
}

fn patch_body(body: u32, grain: Grain) -> PatchBody {
    if SHAPED {
        let mobility = mobility_of(grain.velocity.w, poses[body].semi_axes);
        return PatchBody(grain.velocity.w, poses[body].orientation, mobility);
    }
    return PatchBody(grain.velocity.w, vec4f(0.0, 0.0, 0.0, 1.0), vec3f());
}

// How readily a body gives way at an arm: along the normal, and at most across it.
fn mobility_at(body: PatchBody, arm: vec3f, normal: vec3f) -> vec2f {
    if SHAPED {
        return body.inverse_mass + turning_mobility(body.orientation, body.mobility, arm, normal);
    }
    return vec2f(body.inverse_mass);
}

// In proportion to the force of its spring.
fn pressing_of(record: Record) -> f32 {
    let overlap = max(-record.touch.gap, 0.0);
    return record.weight * overlap * select(sqrt(max(overlap * record.curvature_radius, 0.0)), 1.0, LINEAR);
}

fn lever_of(record: Record) -> Lever {
    return Lever(record.touch.normal, record.own_arm, record.other_arm);
}

// An entry's share of the mass, or zero if it is not pressed. The entries of two bodies follow each other, and all
// walls count as one body.
fn mass_at(entry: u32, record: Record) -> f32 {
    if !SHAPED || pressing_of(record) == 0.0 {
        return 0.0;
    }
    let with_wall = is_wall_entry(entry);
    let section = select(vec2u(0u, list.grain_entries), vec2u(list.grain_entries, list.entry_count), with_wall);
    let owner = owners[entry];
    let word = partners[entry];
    var all = PatchLoad();
    for (var sense = -1; sense <= 1; sense += 2) {
        for (var near = entry + u32(max(sense, 0)); near - section.x < section.y - section.x; near += u32(sense)) {
            if owners[near] != owner || (!with_wall && ((partners[near] ^ word) & ~FLAGS) != 0u) {
                break;
            }
            if touch_gap(near) < 0.0 {
                let beside = record_of(near);
                all = with_force(all, lever_of(beside), pressing_of(beside));
            }
        }
    }
    var other = PatchBody(0.0, vec4f(0.0, 0.0, 0.0, 1.0), vec3f());
    if !with_wall {
        other = patch_body(partner_index(word), grains[partner_index(word)]);
    }
    // The entry's forces are scaled by its weight, and its mass must not be twice.
    let own = patch_body(owner, grains[owner]);
    return mass_in_patch(all, lever_of(record), pressing_of(record), own, other) / record.weight;
}

// `shared_mass` is zero for a contact that is alone.
fn evaluate_listed(entry: u32, record: Record, shared_mass: f32, commit: bool) -> Listed {
    let word = partners[entry];
    let normal = record.touch.normal;
    var listed = Listed();
    listed.outcome.touch = Touch(normal, select(record.touch.gap, VOID_GAP, record.weight == 0.0));
    listed.outcome.arm = record.own_arm;
    if record.weight == 0.0 || (record.touch.gap > list.range && !((SHAPED || WET) && (word & FLAGS) != 0u)) {
        if commit && (word & FLAGS) != 0u {
            partners[entry] = word & ~FLAGS;
        }
        return listed;
    }

    let own = grains[owners[entry]];
    let own_body = patch_body(owners[entry], own);
    var other = Grain();
    var other_body = PatchBody(0.0, vec4f(0.0, 0.0, 0.0, 1.0), vec3f());
    var material: u32;
    var smaller = equivalent_radius_of(own);
    var other_spin: vec3f;
    if is_wall_entry(entry) {
        material = surfaces[partner_index(word)].material;
        other_spin = surfaces[partner_index(word)].spin;
    } else {
        other = grain_in_image(grains[partner_index(word)], word);
        other_body = patch_body(partner_index(word), other);
        material = material_of(other);
        smaller = min(smaller, equivalent_radius_of(other));
        other_spin = other.spin.xyz;
    }
    let own_mobility = mobility_at(own_body, record.own_arm, normal);
    let other_mobility = mobility_at(other_body, record.other_arm, normal);
    var mass = 1.0 / (own_mobility.x + other_mobility.x);
    let law = law_between(material_of(own), material);
    mass = select(mass, shared_mass, shared_mass > 0.0 && law.damping_ratio + law.damping_rate > 0.0);
    let own_velocity = own.velocity.xyz + cross(own.spin.xyz, record.own_arm);
    let other_velocity = other.velocity.xyz + cross(other.spin.xyz, record.other_arm) + record.wall_velocity;
    let contact = Contact(
        record.touch,
        record.curvature_radius,
        mass,
        smaller,
        record.clearance,
        own_velocity - other_velocity,
        own.spin.xyz - other_spin,
        0.5 * (own.spin.xyz + other_spin),
    );
    let flags = select(word & FLAGS, record.inherited_flags, (word & FLAGS) == 0u);
    var outcome = apply_law(entry, word, flags, law, contact, record.own_arm, commit);
    outcome.force *= record.weight;
    outcome.moment *= record.weight;
    outcome.energy *= record.weight;
    outcome.powers *= record.weight;
    if BOUNDARY_WORKS {
        let of_wall = dot(outcome.force, record.wall_velocity) + dot(outcome.moment, other_spin);
        let of_image = select(0.0, dot(outcome.force, image_velocity(word)), STRETCHING);
        outcome.powers.x = select(of_image, of_wall, is_wall_entry(entry));
    }

    let crushed = !SHAPED && -record.touch.gap > CRUSHING_DEPTH * record.clearance;
    // Two bodies swing against each other, and a body on a wall alone, which halves the rates.
    let share = record.weight * select(1.0, 0.5, is_wall_entry(entry));
    let rates = share * transpose(mat2x2f(outcome.springs, outcome.dashpots));
    let own_rates = select(rates * own_mobility, vec2f(-1.0), crushed);
    let other_rates = rates * other_mobility;
    return Listed(
        outcome,
        Side(outcome.force, cross(record.own_arm, outcome.force) + outcome.moment, own_rates, outcome.powers),
        Side(-outcome.force, -cross(record.other_arm, outcome.force) - outcome.moment, other_rates, vec2f()),
    );
}

fn evaluate_stored(entry: u32, commit: bool) -> Listed {
    let record = record_of(entry);
    return evaluate_listed(entry, record, mass_at(entry, record), commit);
}

// Any entry's present force, with its history left as it is.
fn peek_entry(entry: u32) -> Outcome {
    let owner = owners[entry];
    if is_feature_entry(entry) {
        return evaluate_stored(entry, false).outcome;
    }
    if is_wall_entry(entry) {
        return evaluate_surface(entry, grains[owner], poses[owner], false);
    }
    return evaluate_sphere(entry, grains[owner], false);
}
