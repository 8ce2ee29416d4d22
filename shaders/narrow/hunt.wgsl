// Finds a minimum of a function on [0, 1] from its slope. The caller evaluates the slope at `x` and passes it to
// `hunt_on`, until `is_done`. Even samples bracket the first minimum, or the last of several, and the Illinois method
// closes in on it.
#include "common/vectors"

struct Hunt {
    x: f32,
    samples: u32,
    wants_last: bool,
    turn: u32,
    brackets: u32,
    // Each is a place and the slope there.
    previous: vec2f,
    low: vec2f,
    high: vec2f,
    is_done: bool,
}

fn start_hunt(samples: u32, wants_last: bool) -> Hunt {
    return Hunt(0.0, samples, wants_last, 0u, 0u, vec2f(), vec2f(), vec2f(), false);
}

fn has_found(hunt: Hunt) -> bool {
    return hunt.brackets > u32(hunt.wants_last);
}

// The slope is the sine of an angle, so one tolerance serves all.
fn hunt_on(hunt: ptr<function, Hunt>, slope: f32) {
    var h = *hunt;
    let here = vec2f(h.x, slope);
    if h.turn <= h.samples {
        if h.previous.y < 0.0 && slope >= 0.0 {
            h.brackets++;
            if h.brackets == 1u || h.wants_last {
                h.low = h.previous;
                h.high = here;
            }
        }
        h.is_done = h.turn == h.samples && !has_found(h);
    } else {
        // An end that stays twice in a row counts for half.
        let fading = select(1.0, 0.5, (slope < 0.0) == (h.previous.y < 0.0) && h.turn > h.samples + 1u);
        h.low = select(h.low * vec2f(1.0, fading), here, slope < 0.0);
        h.high = select(here, h.high * vec2f(1.0, fading), slope < 0.0);
        h.is_done = abs(slope) < 2e-6 || h.high.x - h.low.x < 2e-7 || h.turn > h.samples + 30u;
    }
    h.previous = here;
    h.turn++;
    let secant = mix(h.low.x, h.high.x, -h.low.y / max(h.high.y - h.low.y, TINY));
    h.x = select(secant, f32(h.turn) / f32(h.samples), h.turn <= h.samples);
    *hunt = h;
}
