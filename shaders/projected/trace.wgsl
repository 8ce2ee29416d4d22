// Follows each candidate along the paths of its bodies; a thread is a contact. It finds whether the two hit each other
// and when, and gives the row its geometry: that of the first touch for an impact, and that of mid-step for a lasting
// contact. It also works out the law of a lasting contact, which an impact falls back on if it is plastic.
#include "projected/sample"

const MOST_SAMPLES = 12u;
// An approach is no impact below what gravity or the curve of a surface builds up in this many steps.
const RESTING_STEPS = 2.0;
// Nor is it below these shares of the speed that the contact's load gives in a step, and of the fastest grain's, which
// the iteration and the rounding leave as noise.
const LOAD_NOISE = 0.1;
const SPEED_NOISE = 1e-4;
// A lasting contact bounces too, above this share of that speed for each unit that its restitution is below one.
const SETTLING = 4.0;

const AT_START = 0u;
const AT_KICK = 1u;
const AT_FIRST_GUESS = 2u;
const SEARCHING = 3u;
const FINISHED = 4u;

// The search for the first touch: Newton's method, kept between a time that is clear and one that is not.
struct Search {
    time: f32,
    clear: f32,
    blocked: f32,
    // An overlap that is there already counts as touching.
    level: f32,
    is_hit: bool,
    is_over: bool,
}

fn search_on(search: ptr<function, Search>, gap: f32, speed: f32) {
    let now = *search;
    let height = gap - now.level;
    let is_near = abs(height) <= 0.25 * stage.slop;
    let is_clear = height >= 0.0 || (is_near && speed >= 0.0);
    let bounds = select(vec2f(now.clear, now.time), vec2f(now.time, now.blocked), is_clear);
    let is_bracketed = bounds.y < NEVER;
    let newton = now.time + height / max(-speed, 1e-20);
    let fallback = select(look_ahead(), 0.5 * (bounds.x + bounds.y), is_bracketed);
    let next = select(fallback, newton, speed < 0.0 && newton > bounds.x && newton < min(bounds.y, look_ahead()));
    let has_touched = is_near && speed < 0.0;
    let is_over = has_touched || (is_clear && now.time >= look_ahead());
    *search = Search(select(next, now.time, is_over), bounds.x, bounds.y, now.level, has_touched || is_bracketed, is_over);
}

fn partner_path(body: u32, word: u32, with_wall: bool) -> Path {
    var path = path_of(body);
    if STRETCHING && !with_wall {
        let image = path_of(image_body(word));
        path.entry += image.entry;
        path.velocity += image.velocity;
    }
    return path;
}

fn speed_between(sample: Sample, a: Instant, b: Instant) -> f32 {
    return dot(velocity_in(sample, a.velocity, a.spin, b.velocity, b.spin), sample.touch.normal);
}

// How readily two bodies give way to an impulse along the normal.
fn normal_mobility(sample: Sample, a: Path, b: Path) -> f32 {
    var mobility = a.inverse_mass + b.inverse_mass;
    if SHAPED {
        mobility += turning_mobility(a.orientation, a.mobility, sample.own_arm, sample.touch.normal).x
            + turning_mobility(b.orientation, b.mobility, sample.other_arm, sample.touch.normal).x;
    }
    return mobility;
}

// The least speed of parting at the end of the step, given that at its start and the gap at the kick.
fn lasting_speed(start: f32, gap: f32, resting: f32) -> f32 {
    let closing = -max(gap, 0.0) / clock.reach;
    // Stopping a pair that is parting would give it energy.
    return select(closing, min(closing, -start), start > resting && !STATIC);
}

fn trace(contact: u32, with_wall: bool) {
    // As `open_rows` left it.
    let opened = links[contact];
    let load = bitcast<f32>(opened.law);
    let couple = couple_of(opened.steps, opened.a, opened.b, with_wall);
    var partner = couple.index;
    var material = couple.bodies.surface.material;
    if with_wall {
        partner = list.grain_count + select(0u, couple.bodies.surface.platen, PLATENS_MOVE);
    } else {
        material = material_of(grains[partner]);
    }
    let own_material = material_of(grains[opened.a]);
    let law = law_between(own_material, material);
    let a = path_of(opened.a);
    let b = partner_path(partner, opened.b, with_wall);
    let since = max(a.since, b.since);
    let kick = max(a.kick, b.kick);

    var start = first_sample(couple);
    if STATIC {
        start.drift = couple.record.drift;
    }
    var spins = mat2x3f(a.entry_spin, b.entry_spin);
    if SHAPED && since == 0.0 {
        spins = mat2x3f(grains[opened.a].spin.xyz, select(grains[select(partner, 0u, with_wall)].spin.xyz, vec3f(), with_wall));
    }
    let mobility = normal_mobility(start, a, b);
    let smaller = select(min(couple.radii.x, couple.radii.y), couple.radii.x, with_wall);
    var sizes = vec2f(select(couple.radii.x * couple.radii.y / (couple.radii.x + couple.radii.y), smaller, with_wall), smaller);
    if couple.is_feature {
        sizes = vec2f(couple.record.curvature_radius, couple.record.clearance);
    }
    let spring = spring_of(law, sizes.x);
    // A pair that bounces goes by what the last round left. Any other keeps its row from round to round.
    let is_outgoing = law.restitution > 0.0 && load == 0.0 && clock.impact_round > 0u;
    let is_pinned = is_outgoing && ((a.state | b.state) & PINNED) != 0u;

    var middle = start;
    var last = start;
    var start_velocity = velocity_in(start, a.entry, spins[0], b.entry, spins[1]);
    var resting = RESTING_STEPS * stage.pressing * clock.dt + LOAD_NOISE * load * mobility + SPEED_NOISE * clock.speed;
    var search = Search(select(since, kick, is_pinned), 0.0, NEVER, 0.0, false, false);
    var touch_speed = 0.0;
    var touch_time = NEVER;
    var is_resolved = false;
    var is_pressed = false;
    var has_searched = false;
    // One loop takes all samples, so that the narrow phase is compiled once.
    var task = select(select(AT_KICK, AT_START, since > 0.0), FINISHED, STATIC);
    for (var count = 0u; count < MOST_SAMPLES && task != FINISHED; count++) {
        let is_search = task >= AT_FIRST_GUESS;
        let time = select(select(since, kick, task == AT_KICK), search.time, is_search);
        let own = instant_on(leg_of(a, is_search && is_outgoing), time);
        let other = instant_on(leg_of(b, is_search && is_outgoing), time);
        last = sample_at(couple, own, other, time, is_search);
        if task == AT_START {
            start = last;
            start_velocity = velocity_in(start, a.entry, own.spin, b.entry, other.spin);
            task = AT_KICK;
        } else if task == AT_KICK {
            middle = last;
            let speed = dot(start_velocity, start.touch.normal);
            let turned = speed - dot(velocity_in(middle, a.entry, a.entry_spin, b.entry, b.entry_spin), middle.touch.normal);
            let latest = velocity_in(middle, a.velocity, a.spin, b.velocity, b.spin);
            var pace = length(select(a.entry - b.entry, a.velocity - b.velocity, is_outgoing) - middle.drift);
            if SHAPED {
                pace += length(a.spin) * couple.bodies.own.scale
                    + select(length(b.spin) * couple.bodies.other.scale, 0.0, with_wall);
            }
            resting += min(2.0 * RESTING_STEPS * max(turned, 0.0), 0.3 * pace);
            let approach = max(abs(speed), abs(dot(latest, middle.touch.normal))) + resting + 0.1 * clock.speed;
            let deepest = deepest_overlap(spring, 1.0 / mobility, -start.touch.gap, approach);
            is_resolved = ELASTIC && resolves(spring, 1.0 / mobility, deepest, sizes.y, clock.dt);
            // A pair that would be struck again before it has parted is being squeezed.
            let is_caught = (opened.b & HAS_HISTORY) != 0u && speed < 0.0 && start.touch.gap < select(deepest, stage.slop, deepest == 0.0)
                && (deepest > 0.0 || law.restitution < 1.0);
            is_pressed = is_caught || (spring.hardness > 0.0 && load > 0.0 && start.touch.gap < -stage.slop);
            has_searched = pace > resting && !is_resolved && !is_pressed && (load == 0.0 || speed < -resting);
            task = select(FINISHED, AT_FIRST_GUESS, has_searched);
            if has_searched && !is_outgoing {
                search.level = min(start.touch.gap, 0.0);
                search_on(&search, start.touch.gap, speed);
                last = start;
                touch_speed = speed;
                touch_time = since;
                task = select(SEARCHING, FINISHED, search.is_over);
            }
        } else {
            search.level = select(search.level, min(last.touch.gap, 0.0), task == AT_FIRST_GUESS);
            touch_speed = speed_between(last, own, other);
            touch_time = time;
            search_on(&search, last.touch.gap, touch_speed);
            task = select(SEARCHING, FINISHED, search.is_over);
        }
    }

    let speed = dot(start_velocity, start.touch.normal);
    let is_hit = search.is_hit || (task != FINISHED && last.touch.gap < hair_for(sizes.y));
    let is_impact = is_hit && touch_speed < -resting;
    var used = middle;
    if is_impact {
        used = last;
    }
    let normal = used.touch.normal;
    let entry_velocity = velocity_in(used, a.entry, a.entry_spin, b.entry, b.entry_spin);
    let pull = later_acceleration(a) - later_acceleration(b);
    let unhindered = dot(velocity_in(used, a.velocity, a.spin, b.velocity, b.spin) + clock.dt * pull, normal);
    // The geometry turns as much after the kick as before it. A contact that allows for that does no work.
    let bias = select(start_velocity - entry_velocity, vec3f(), is_impact || STATIC);
    let normal_bias = select(speed - dot(entry_velocity, normal), 0.0, is_impact || STATIC);
    var gap = start.touch.gap + (kick - since) * speed;
    if is_impact {
        let fall = 0.5 * dot(a.acceleration - b.acceleration, normal) * touch_time * touch_time;
        gap = select(used.touch.gap - (touch_time - kick) * dot(entry_velocity, normal) - fall, middle.touch.gap, is_outgoing);
    }
    // A loaded contact counts as closed across a tiny gap. Closing that would shake a bed that is at rest.
    var least = lasting_speed(speed, gap - select(0.0, hair_for(couple.record.clearance), load > 0.0), resting) + normal_bias;
    let is_missing = has_searched && !is_hit;
    let is_pressing = load > 0.0 || is_pressed || (!is_missing && !is_impact && unhindered < least);
    let is_springy = is_pressed || (spring.hardness > 0.0 && (start.touch.gap < -stage.slop || is_last_round()));
    let is_lively = abs(speed) >= resting * min(1.0, SETTLING * (1.0 - law.restitution));
    if RECOVERING && spring.hardness == 0.0 {
        least += RELAXATION * max(-gap - stage.slop, 0.0) / clock.dt;
    }
    if is_missing {
        least = min(least, unhindered);
    } else if is_pressing && !is_impact && !is_springy && is_lively && law.restitution > 0.0 && gap < clock.reach * resting {
        least = normal_bias - speed * select(law.restitution, 1.0, speed > 0.0);
    }

    let outlook = select(0u, HITS, is_impact) | select(0u, PRESSING, is_pressing)
        | select(0u, NEARING, is_missing && min(speed, unhindered) < -resting) | select(0u, RESOLVED, is_resolved)
        | select(0u, WAS_SLIDING, (opened.b & SLIDING) != 0u);
    let image = select(opened.b & ~FLAGS, partner_word(couple.index, vec3i()), with_wall) - couple.index;
    links[contact] = Link(opened.a, image + partner, 0u, law_place(own_material, material) | outlook);
    set_row(contact, 0u, vec4f(normal, least));
    if SHAPED {
        set_row(contact, ROW_ARMS, vec4f(used.own_arm, 0.0));
        set_row(contact, ROW_ARMS + 1u, vec4f(used.other_arm, 0.0));
    }
    if DRIFTING {
        set_row(contact, ROW_DRIFT, vec4f(used.drift + tangential(bias, normal), 0.0));
    }
    if MOVING_WALLS {
        set_note(contact, NOTE_DRIFT, vec4f(used.drift, 0.0));
        if ROLLING {
            set_row(contact, ROW_DRIFT + 1u, vec4f(select(vec3f(), couple.bodies.surface.spin, with_wall), 0.0));
        }
    }
    set_note(contact, NOTE_ENTRY, vec4f(entry_velocity, select(gap, touch_speed, is_impact)));
    set_note(contact, NOTE_GAPS, vec4f(start.touch.gap, 0.0, select(NEVER, touch_time, is_impact), speed));
    if ELASTIC || SHEAR_COHESION {
        set_note(contact, NOTE_SPRING, vec4f(spring.hardness, sizes.y, 1.0 / mobility, 0.0));
    }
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
