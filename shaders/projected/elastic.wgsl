// Gives the rows their springs and their cohesion; a thread is a contact.
//
// A spring bears the force of the overlap `pressed − response · u`, with u the speed of parting that is solved for
// (Lim et al. (14)). What those two are depends on how the step compares with the spring.
#include "common/threads"
#include "common/patch"
#include "projected/cone"
#include "projected/history"
#include "projected/path"

var<uniform> clock: Clock;

// The dashpot of a spring that the step does not resolve, over the root of its mass and stiffness.
const STEADYING = 3.0;
// A spring is drawn towards its true overlap by this many times the share that one iteration can answer.
const FOLLOWING = 8.0;
// No error of the iteration leaves an overlap of this many margins.
const DEEP = 1.0;
// With γ = 1, this β of Newmark's method damps what the step cannot resolve the most.
const NEWMARK_BETA = 0.5625;

struct Yielding {
    least: f32,
    response: f32,
    // The overlap that the spring ends with is `base`, plus `share` of that which would bear its force. Without a
    // share it is the true one: `base`, less what the pair parts after the kick.
    base: f32,
    share: f32,
}

// The mean of overlap^power between two overlaps.
fn mean_power(ends: vec2f, power: f32) -> f32 {
    let pressed = max(ends, vec2f(TINY));
    if abs(ends.y - ends.x) <= 0.05 * pressed.x {
        return pow(0.5 * (pressed.x + pressed.y), power) * f32(ends.x > 0.0);
    }
    let integrals = pressed * pow(pressed, vec2f(power)) / (power + 1.0);
    return (integrals.y - integrals.x) / (ends.y - ends.x);
}

fn lever_of(contact: u32) -> Lever {
    return Lever(row(contact, 0u).xyz, row(contact, ROW_ARMS).xyz, row(contact, ROW_ARMS + 1u).xyz);
}

fn expected_force(contact: u32) -> f32 {
    let gaps = note(contact, NOTE_GAPS);
    return note(contact, NOTE_SPRING).x * mean_power(-gaps.x - vec2f(0.0, clock.dt * gaps.w), POWER);
}

// The contacts between two bodies follow each other.
fn mass_at(contact: u32) -> f32 {
    let alone = note(contact, NOTE_SPRING).z;
    if !SHAPED {
        return alone;
    }
    let link = links[contact];
    var all = PatchLoad();
    for (var sense = -1; sense <= 1; sense += 2) {
        var other = contact + u32(max(sense, 0));
        for (; other < clock.contacts && links[other].a == link.a && links[other].b == link.b; other += u32(sense)) {
            all = with_force(all, lever_of(other), expected_force(other));
        }
    }
    let a = path_of(link.a);
    let b = path_of(partner_index(link.b));
    let own = PatchBody(a.inverse_mass, a.orientation, a.mobility);
    let mass = mass_in_patch(all, lever_of(contact), expected_force(contact), own,
        PatchBody(b.inverse_mass, b.orientation, b.mobility));
    return select(alone, mass, mass > 0.0);
}

// The explicit solver's spring and dashpot, as means over the step. The mean force is the change of the spring's
// energy over that of the overlap, so a spring gives back what it takes.
fn resolved(contact: u32, spring: Spring, ratio: f32, overlap: f32) -> Yielding {
    let speed = note(contact, NOTE_GAPS).w;
    let at_kick = dot(note(contact, NOTE_ENTRY).xyz, row(contact, 0u).xyz);
    let ends = overlap - vec2f(0.0, clock.dt * speed);
    let dashpot = ratio * sqrt(mass_at(contact) * POWER * spring.hardness) * mean_power(ends, 0.5 * (POWER - 1.0));
    let force = spring.hardness * mean_power(ends, POWER) - dashpot * speed;
    var pressed = overlap_under(spring, force);
    let stiffness = POWER * secant_stiffness(spring, max(max(ends.x, ends.y), pressed));
    if force <= 0.0 {
        pressed = min(max(ends.x, ends.y), 0.0) + force / max(stiffness, TINY);
    }
    let response = 0.25 * clock.dt + 0.5 * dashpot / max(stiffness, TINY);
    return Yielding(2.0 * speed - at_kick + pressed / response, response, overlap - 0.5 * clock.dt * at_kick, 0.0);
}

// A spring that is pressed far beyond any error bears the force of its true overlap at the end of the step.
fn strained(contact: u32, overlap: f32) -> Yielding {
    let speed = note(contact, NOTE_GAPS).w;
    let at_kick = dot(note(contact, NOTE_ENTRY).xyz, row(contact, 0u).xyz);
    let response = NEWMARK_BETA * clock.dt;
    let pressed = overlap - (clock.dt - response) * speed;
    return Yielding(speed - at_kick + pressed / response, response, overlap - 0.5 * clock.dt * at_kick, 0.0);
}

// Any other spring goes on from its last overlap, and is drawn towards the true one no faster than the iteration can
// follow, or a bed would never rest. An overlap far beyond that is an error, which the correction removes.
fn unresolved(contact: u32, spring: Spring, last: f32) -> Yielding {
    let gaps = note(contact, NOTE_GAPS);
    let overlap = -gaps.x - kick_time() * gaps.w;
    let stiffness = secant_stiffness(spring, last);
    let step = unpack_rough(links[contact].steps).x;
    let mass = note(contact, NOTE_SPRING).z;
    let lag = select(0.0, STEADYING * sqrt(mass / max(stiffness, TINY)), stiffness > 0.0 && !STATIC);
    let response = clock.reach + lag;
    let softness = step / max(stiffness * clock.dt * response, TINY);
    let trust = min(max(FOLLOWING * softness, select(1e-3 / stage.tolerance, 0.5, STATIC)), 1.0);
    var pressed = mix(last, clamp(overlap, 0.0, 2.0 * last), trust);
    if !STATIC && overlap > DEEP * stage.margin {
        // The correction may have no room to remove it.
        pressed = min(overlap, 2.0 * last + stage.slop);
    }
    pressed = min(pressed, SPRING_TRAVEL * note(contact, NOTE_SPRING).y);
    let share = clock.reach / response;
    let excess = select(0.0, max(overlap - 2.0 * last - stage.slop, 0.0), RECOVERING);
    let least = row(contact, 0u).w + (pressed + RELAXATION * excess) / response;
    return Yielding(least, response, (1.0 - share) * pressed, share);
}

@compute @workgroup_size(WORKGROUP)
fn build_springs(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let role = links[contact].law;
    let law = law_at(role & LAW_PLACE);
    let normal = row(contact, 0u).xyz;
    let noted = note(contact, NOTE_SPRING);
    let gap = note(contact, NOTE_GAPS).x;
    let is_lasting = (role & (IDLE | IMPACT)) == 0u;
    let cohesion = select(0.0, law.shear_cohesion * clock.dt, is_lasting && gap < hair_for(noted.y));
    var compliances = vec3f(0.0, 0.0, 1.0);
    if ELASTIC {
        let kept = kept_by(candidates[contact]).force;
        let spring = Spring(noted.x, spring_of(law, 1.0).shear_ratio);
        var yielding = Yielding(row(contact, 0u).w, clock.dt, 0.0, 1.0);
        if is_lasting && spring.hardness > 0.0 {
            let bed_load = stage.bed_load + stage.bed_mass * clock.speed / clock.dt;
            // A stiff spring's overlap can be far below the errors of the gap.
            let is_true = kept.w > stage.slop || abs(gap + kept.w) < 0.5 * kept.w;
            let is_loaded = is_true && kept.w * secant_stiffness(spring, kept.w) > bed_load;
            let is_strained = (is_loaded || kept.w > DEEP * stage.margin)
                && clock.dt * abs(note(contact, NOTE_GAPS).w) < 2.0 * kept.w;
            // What is beyond the spring's stop is for the correction. As a speed it would grow as the step shrinks.
            let overlap = min(min(-gap, SPRING_TRAVEL * noted.y), 4.0 * kept.w + stage.slop);
            if (role & RESOLVED) != 0u {
                yielding = resolved(contact, spring, law.damping_ratio, overlap);
            } else if !STATIC && is_strained {
                yielding = strained(contact, overlap);
            } else {
                yielding = unresolved(contact, spring, kept.w);
            }
            links[contact].law = role | select(0u, EXACTING, !STATIC && (is_strained || (role & RESOLVED) != 0u));
            let per_impulse = overlap_under(spring, 1.0 / clock.dt);
            compliances =
                vec3f(per_impulse, SPRING_TRAVEL * noted.y, spring.shear_ratio * clock.dt) / yielding.response;
        }
        set_row(contact, 0u, vec4f(normal, yielding.least));
        let held = f32(is_lasting) * clock.dt * tangential(kept.xyz, normal);
        set_row(contact, ROW_SPRING, vec4f(held, sinking(contact)));
        let energy = stored_energy(spring, kept, normal);
        set_note(contact, NOTE_STORED, vec4f(yielding.base, yielding.share * yielding.response, energy, kept.w));
    }
    set_row(contact, ROW_LAW, vec4f(compliances, cohesion));
}
