// Finds a minimum of a function on [0, 1] from its slope, which is the sine of an angle. The caller evaluates the
// slope at `x` and passes it to `sample_on` or `creep_on`, until `is_done`. Either one brackets a minimum, and then
// the Illinois method closes in on it.
#include "common/vectors"

// A slope that is zero but for rounding.
const LEVEL = 2e-6;
// A few units of the last digit of `x`.
const SHORTEST_STRIDE = 2e-7;
// Twice what halving the interval to that length would take.
const MOST_TURNS = 48u;

struct LineSearch {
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

fn advance(search: ptr<function, LineSearch>, slope: f32, next: f32) {
    (*search).previous = vec2f((*search).x, slope);
    (*search).turn++;
    let low = (*search).low;
    let high = (*search).high;
    (*search).x = select(next, mix(low.x, high.x, -low.y / max(high.y - low.y, TINY)), (*search).has_found);
    (*search).is_done |= (*search).turn > MOST_TURNS;
}

fn close_in(search: ptr<function, LineSearch>, slope: f32) {
    let here = vec2f((*search).x, slope);
    // An end that stays twice in a row counts for half.
    let fading = vec2f(1.0, select(1.0, 0.5, (slope < 0.0) == ((*search).previous.y < 0.0)));
    (*search).low = select((*search).low * fading, here, slope < 0.0);
    (*search).high = select(here, (*search).high * fading, slope < 0.0);
    (*search).is_done = abs(slope) < LEVEL || (*search).high.x - (*search).low.x < SHORTEST_STRIDE;
}

// Takes even samples, and finds the first minimum between them, or the last of several.
fn sample_on(search: ptr<function, LineSearch>, slope: f32, samples: u32, wants_last: bool) {
    if (*search).has_found {
        close_in(search, slope);
    } else {
        let is_bracket = (*search).previous.y < 0.0 && slope >= 0.0;
        (*search).brackets += u32(is_bracket);
        if is_bracket && ((*search).brackets == 1u || wants_last) {
            (*search).low = (*search).previous;
            (*search).high = vec2f((*search).x, slope);
        }
        (*search).has_found = (*search).turn == samples && (*search).brackets > u32(wants_last);
        (*search).is_done = (*search).turn == samples && !(*search).has_found;
    }
    advance(search, slope, f32((*search).turn + 1u) / f32(samples));
}

// Comes up to the first minimum by the secant method, so that it does not step over two that are close together.
fn creep_on(search: ptr<function, LineSearch>, slope: f32, longest: f32) {
    let previous = (*search).previous;
    var stride = longest;
    if (*search).has_found {
        close_in(search, slope);
    } else if previous.y < 0.0 && slope > -LEVEL {
        (*search).low = previous;
        (*search).high = vec2f((*search).x, slope);
        (*search).has_found = true;
        (*search).is_done = slope < LEVEL;
    } else {
        if previous.y < slope && slope < 0.0 {
            stride = clamp(slope * ((*search).x - previous.x) / (previous.y - slope), SHORTEST_STRIDE, stride);
        }
        (*search).is_done = (*search).x >= 1.0;
    }
    advance(search, slope, (*search).x + stride);
}
