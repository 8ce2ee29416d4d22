// Finds a minimum of a function on [0, 1] from its slope, which is the sine of an angle. The caller evaluates the
// slope at `x` and passes it to `sample_on` or `creep_on`, until `is_done`. Either one brackets a minimum, and then
// the Illinois method closes in on it.
#include "common/vectors"

const LEVEL = 2e-6;

struct Hunt {
    x: f32,
    turn: u32,
    brackets: u32,
    // Each is a place and the slope there.
    previous: vec2f,
    low: vec2f,
    high: vec2f,
    has_found: bool,
    is_done: bool,
}

fn advance(hunt: ptr<function, Hunt>, slope: f32, next: f32) {
    (*hunt).previous = vec2f((*hunt).x, slope);
    (*hunt).turn++;
    let low = (*hunt).low;
    let high = (*hunt).high;
    (*hunt).x = select(next, mix(low.x, high.x, -low.y / max(high.y - low.y, TINY)), (*hunt).has_found);
    (*hunt).is_done |= (*hunt).turn > 48u;
}

fn close_in(hunt: ptr<function, Hunt>, slope: f32) {
    let here = vec2f((*hunt).x, slope);
    // An end that stays twice in a row counts for half.
    let fading = vec2f(1.0, select(1.0, 0.5, (slope < 0.0) == ((*hunt).previous.y < 0.0)));
    (*hunt).low = select((*hunt).low * fading, here, slope < 0.0);
    (*hunt).high = select(here, (*hunt).high * fading, slope < 0.0);
    (*hunt).is_done = abs(slope) < LEVEL || (*hunt).high.x - (*hunt).low.x < 2e-7;
}

// Takes even samples, and finds the first minimum between them, or the last of several.
fn sample_on(hunt: ptr<function, Hunt>, slope: f32, samples: u32, wants_last: bool) {
    if (*hunt).has_found {
        close_in(hunt, slope);
    } else {
        let is_bracket = (*hunt).previous.y < 0.0 && slope >= 0.0;
        (*hunt).brackets += u32(is_bracket);
        if is_bracket && ((*hunt).brackets == 1u || wants_last) {
            (*hunt).low = (*hunt).previous;
            (*hunt).high = vec2f((*hunt).x, slope);
        }
        (*hunt).has_found = (*hunt).turn == samples && (*hunt).brackets > u32(wants_last);
        (*hunt).is_done = (*hunt).turn == samples && !(*hunt).has_found;
    }
    advance(hunt, slope, f32((*hunt).turn + 1u) / f32(samples));
}

// Comes up to the first minimum by the secant method, so that it does not step over two that are close together.
fn creep_on(hunt: ptr<function, Hunt>, slope: f32, longest: f32) {
    let previous = (*hunt).previous;
    var stride = longest;
    if (*hunt).has_found {
        close_in(hunt, slope);
    } else if previous.y < 0.0 && slope > -LEVEL {
        (*hunt).low = previous;
        (*hunt).high = vec2f((*hunt).x, slope);
        (*hunt).has_found = true;
        (*hunt).is_done = slope < LEVEL;
    } else {
        if previous.y < slope && slope < 0.0 {
            stride = clamp(slope * ((*hunt).x - previous.x) / (previous.y - slope), 2e-7, stride);
        }
        (*hunt).is_done = (*hunt).x >= 1.0;
    }
    advance(hunt, slope, (*hunt).x + stride);
}
