// What a contact brings along: its history from the last step, and its impulse from the last round of this one.
#include "narrow/record"

var<storage, read> candidates: array<u32>;
var<storage, read_write> partners: array<u32>;
// A force and the overlap of its spring, and a moment. The overlap is negated if the force has an impact in it.
var<storage, read_write> history: array<vec4f>;
// The lasting impulses of the last round, each with the bits of its entry, in the order of those.
var<storage, read_write> earlier: array<vec4u>;

// Marks an impact where there is no spring.
const STRUCK = -1e-30;

struct Kept {
    force: vec4f,
    moment: vec3f,
    flags: u32,
}

// An impact's force is left out, because it does not last.
fn kept_by(entry: u32) -> Kept {
    let word = partners[entry];
    let record = record_of(entry);
    var kept = Kept(vec4f(), vec3f(), select(word & FLAGS, record.inherited_flags, (word & FLAGS) == 0u));
    if kept.flags != 0u {
        let source = HISTORY_STRIDE * select(entry, record.history_source, (word & FLAGS) == 0u);
        kept.force = history[source];
        if kept.force.w < 0.0 {
            kept.force = vec4f(vec3f(), select(-kept.force.w, 0.0, kept.force.w == STRUCK));
        } else if ROLLING {
            kept.moment = history[source + 1u].xyz;
        }
    }
    return kept;
}

// The impulse and the moment that the iteration starts from. Candidates only join, so `contact` has not moved down.
fn first_guess(contact: u32, entry: u32, kept: Kept) -> mat2x3f {
    var range = vec2u(0u, select(0u, min(contact + 1u, clock.earlier_contacts), clock.impact_round > 0u));
    let width = clock.contacts - clock.earlier_contacts + 1u;
    range.x = max(range.y, width) - width;
    var guess = clock.dt * mat2x3f(kept.force.xyz, kept.moment);
    while range.x < range.y {
        let place = (range.x + range.y) / 2u;
        let found = earlier[HISTORY_STRIDE * place];
        range = select(vec2u(range.x, place), vec2u(place + 1u, range.y), found.w < entry);
        if found.w == entry {
            guess[0] = bitcast<vec3f>(found.xyz);
            if ROLLING {
                guess[1] = bitcast<vec3f>(earlier[HISTORY_STRIDE * place + 1u].xyz);
            }
            range.y = 0u;
        }
    }
    return guess;
}
