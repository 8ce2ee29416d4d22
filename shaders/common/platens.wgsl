// A platen is a freedom of the boundary that a force drives: a plane that moves along its normal, or a period that
// stretches. The first three are the sample's sizes along x, y and z, and are coupled. The others stand alone.
// Two opposite walls share the change of a size, so its force is the mean of theirs.
#include "common/body"
#include "common/motion"

// The share of the cutoff that platens may use up.
const PLATEN_SHARE = f32(PLATEN_PERCENT) / 100.0;

var<uniform> platens: array<Platen, PLATENS>;
var<storage, read_write> platen_states: array<PlatenState>;

fn is_in_use(platen: u32) -> bool {
    return platen < PLATENS && (platen < 3u || platens[platen].mobility > 0.0);
}

// `holder` is an outer body. From MIRRORED on they are the sample's low walls, which move against their platens.
fn platen_of(holder: u32) -> u32 {
    return holder - select(FIRST_PLATEN, MIRRORED, holder >= MIRRORED);
}

// How far a wall moves for each unit of its platen.
fn stroke_of(holder: u32) -> vec3f {
    return select(1.0, -1.0, holder >= MIRRORED) * platens[platen_of(holder) % PLATENS].direction;
}

// A workgroup takes the sample's three platens, or one other.
fn first_platen(group: u32) -> u32 {
    return select(group + 2u, 0u, group == 0u);
}

// How far an entry's partner moves for each unit of the group's platens, as columns. `holder` is the partner's
// `Surface.platen`, and `word` its partner word if it is a grain.
fn gearing(group: u32, holder: u32, word: u32) -> mat3x3f {
    let first = first_platen(group);
    var weights = select(vec3f(), stroke_of(holder), platen_of(holder) < 3u);
    if STRETCHING && holder == 0u {
        weights = vec3f(partner_image(word));
    }
    if group > 0u {
        return mat3x3f(f32(holder - FIRST_PLATEN == first) * platens[first].direction, vec3f(), vec3f());
    }
    return mat3x3f(weights.x, 0.0, 0.0, 0.0, weights.y, 0.0, 0.0, 0.0, weights.z);
}

// The change of a platen's speed that these impulses on its group's platens cause.
fn response_of(platen: u32, impulses: vec3f) -> f32 {
    return dot(platens[platen].coupling, impulses);
}

// The impulses that give a platen's group its speeds beyond this share of their drives. Through `response_of`, only
// the part remains that the forces can change.
fn own_momenta(platen: u32, driven: f32) -> vec3f {
    var momenta = vec3f();
    for (var part = 0u; part < 3u; part++) {
        let other = select(platen, part, platen < 3u);
        momenta[part] = (platen_states[other].speed - driven * platens[other].drive)
            / max(platens[other].mobility, SMALL);
    }
    return momenta;
}

// `theta` is the share of the step in which it has its new speed.
fn move_platen(platen: u32, dt: f32, theta: f32, dither: f32) {
    let state = platen_states[platen];
    let speed = mix(state.last_speed, state.speed, theta);
    platen_states[platen].shift += i32(round_dithered(vec4f(speed * dt / list.quantum), dither).x);
    platen_states[platen].last_speed = state.speed;
}

fn group_forces(group: u32) -> vec3f {
    let first = first_platen(group);
    return vec3f(platens[first].force, select(vec2f(), vec2f(platens[1].force, platens[2].force), group == 0u));
}

// How far the platens would be from where the list was built, after a further time at their speeds.
fn platen_travel(ahead: f32) -> f32 {
    var squares = vec2f();
    for (var index = 0u; is_in_use(index); index++) {
        let moved = f32(platen_states[index].shift) * list.quantum + ahead * platen_states[index].speed;
        squares = vec2f(squares.x + select(0.0, moved * moved, index < 3u), max(squares.y, moved * moved));
    }
    return sqrt(max(squares.x, squares.y));
}
