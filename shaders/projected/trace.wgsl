// Gives each candidate's row its geometry: that of the first touch for an impact, and that of mid-step for a lasting
// contact. It also works out the law of a lasting contact, which an impact falls back on if it is plastic.
// A thread is a contact.
#include "projected/follow"

// A lasting contact bounces too, above this share of the resting speed for each unit that its restitution is below one.
const SETTLING = 4.0;

// The least speed of parting at the end of the step, given that at its start and the gap at the kick.
fn lasting_speed(start: f32, gap: f32, resting: f32) -> f32 {
    let closing = -max(gap, 0.0) / clock.reach;
    // Stopping a pair that is parting would give it energy.
    return select(closing, min(closing, -start), start > resting && !STATIC);
}

// What a row asks, and what goes before its kick.
struct Demand {
    least: f32,
    gap: f32,
    outlook: u32,
    entry_velocity: vec3f,
    // The geometry turns as much after the kick as before it. A contact that allows for that does no work.
    bias: vec3f,
}

fn demand_of(it: Encounter, course: Course, used: Sample, is_impact: bool) -> Demand {
    let kick = max(it.a.kick, it.b.kick);
    let normal = used.touch.normal;
    let speed = start_speed(course);
    let resting = course.resting;
    let restitution = it.law.restitution;
    let entry_velocity = velocity_in(used, it.a.entry, it.a.entry_spin, it.b.entry, it.b.entry_spin);
    let pull = later_acceleration(it.a) - later_acceleration(it.b);
    let latest = velocity_in(used, it.a.velocity, it.a.spin, it.b.velocity, it.b.spin);
    let unhindered = dot(latest + clock.dt * pull, normal);
    let normal_bias = select(speed - dot(entry_velocity, normal), 0.0, is_impact || STATIC);
    var gap = course.start.touch.gap + (kick - max(it.a.since, it.b.since)) * speed;
    if is_impact {
        let time = course.touch_time;
        let fall = 0.5 * dot(it.a.acceleration - it.b.acceleration, normal) * time * time;
        gap = used.touch.gap - (time - kick) * dot(entry_velocity, normal) - fall;
        gap = select(gap, course.middle.touch.gap, it.is_outgoing);
    }
    // A loaded contact counts as closed across a tiny gap. Closing that would shake a bed that is at rest.
    let hair = select(0.0, hair_for(it.couple.record.clearance), it.was_loaded);
    var least = lasting_speed(speed, gap - hair, resting) + normal_bias;
    let is_missing = course.has_searched && !course.is_hit;
    let is_pressing = it.load > 0.0 || course.is_pressed || (!is_missing && !is_impact && unhindered < least);
    let is_springy = course.is_pressed
        || (it.spring.hardness > 0.0 && (course.start.touch.gap < -stage.slop || is_out_of_rounds(restitution)));
    let is_lively = restitution > 0.0 && abs(speed) >= resting * min(1.0, SETTLING * (1.0 - restitution));
    if RECOVERING && it.spring.hardness == 0.0 {
        least += RELAXATION * max(-gap - stage.slop, 0.0) / clock.dt;
    }
    if is_missing {
        least = min(least, unhindered);
    } else if is_pressing && !is_impact && !is_springy && is_lively && gap < clock.reach * resting {
        least = normal_bias - speed * select(restitution, 1.0, speed > 0.0);
    }
    let outlook = select(0u, HITS, is_impact) | select(0u, PRESSING, is_pressing)
        | select(0u, NEARING, is_missing && min(speed, unhindered) < -resting)
        | select(0u, RESOLVED, course.is_resolved);
    let bias = select(course.start_velocity - entry_velocity, vec3f(), is_impact || STATIC);
    return Demand(least, gap, outlook, entry_velocity, bias);
}

fn write_row(contact: u32, it: Encounter, course: Course) -> u32 {
    let is_impact = course.is_hit && course.touch_speed < -course.resting;
    var used = course.middle;
    if is_impact {
        used = course.last;
    }
    let demand = demand_of(it, course, used, is_impact);
    set_row_constraint(contact, used.touch.normal, demand.least);
    set_row_own_arm(contact, used.own_arm);
    set_row_other_arm(contact, used.other_arm);
    set_row_sticking(contact, used.wall_velocity + tangential(demand.bias, used.touch.normal));
    set_row_wall_spin(contact, select(vec3f(), it.couple.bodies.surface.spin, it.couple.with_wall));
    set_row_spring(contact, vec3f(), sinking_at(used.touch));
    set_note_entry(contact, demand.entry_velocity, select(demand.gap, course.touch_speed, is_impact));
    set_note_start(contact, course.start.touch.gap, start_speed(course), select(NEVER, course.touch_time, is_impact));
    set_note_wall_velocity(contact, used.wall_velocity);
    set_note_spring(contact, it.spring.hardness, it.room, 1.0 / course.mobility);
    return demand.outlook;
}

fn trace(contact: u32, with_wall: bool) {
    // As `open_rows` left it.
    let opened = links[contact];
    let load = bitcast<f32>(opened.law);
    let couple = couple_of(opened.steps, opened.a, opened.b, with_wall);
    var partner = couple.index;
    var material = couple.bodies.surface.material;
    if with_wall {
        partner = wall_body(couple.bodies.surface.platen);
    } else {
        material = material_of(grains[partner]);
    }
    let own_material = material_of(grains[opened.a]);
    let law = law_between(own_material, material);
    let radii = couple.radii;
    let smaller = select(min(radii.x, radii.y), radii.x, with_wall);
    var sizes = vec2f(select(radii.x * radii.y / (radii.x + radii.y), smaller, with_wall), smaller);
    if couple.is_feature {
        sizes = vec2f(couple.record.curvature_radius, couple.record.clearance);
    }
    let encounter = Encounter(
        couple,
        path_of(opened.a),
        partner_path(partner, opened.b, with_wall),
        law,
        spring_of(law, sizes.x),
        sizes.y,
        abs(load),
        load > 0.0,
        (opened.b & HAS_HISTORY) != 0u,
        law.restitution > 0.0 && load == 0.0 && clock.impact_round > 0u,
    );
    let outlook = write_row(contact, encounter, follow(encounter, opened.a))
        | select(0u, WAS_SLIDING, (opened.b & SLIDING) != 0u);
    let image = select(opened.b & ~FLAGS, partner_word(couple.index, vec3i()), with_wall) - couple.index;
    links[contact] = Link(opened.a, image + partner, 0u, law_place(own_material, material) | outlook);
}

@compute @workgroup_size(WORKGROUP)
fn trace_grains(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact < clock.grain_contacts {
        trace(contact, false);
    }
}

@compute @workgroup_size(WORKGROUP)
fn trace_walls(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = clock.grain_contacts + thread_index(invocation);
    if contact < clock.contacts {
        trace(contact, true);
    }
}
