// Closest-point queries on their own, for the benchmark and the tests; a thread is a query.
#include "narrow/blocky"
#include "narrow/curve"
#include "narrow/revolved"

var<uniform> item_count: u32;
var<storage, read> trials: array<Trial>;
var<storage, read_write> answers: array<Answer>;

fn body_of(trial: Trial) -> Ellipsoid {
    return Ellipsoid(axes_of(trial.orientation), trial.semi_axes);
}

fn answer(index: u32, nearest: Nearest) {
    answers[index] = Answer(nearest.normal, nearest.gap, vec2u(sagi_rounds, newton_rounds), vec2u());
}

// The other body is a point if its semi-axes are zero, and the pair is new if it has no normal.
@compute @workgroup_size(WORKGROUP)
fn try_pairs(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < item_count {
        let trial = trials[index];
        let other = Ellipsoid(axes_of(trial.other_orientation), trial.other_semi_axes);
        var start = unpack_normal(pack_normal(trial.normal));
        if square(trial.normal) == 0.0 {
            start = first_normal(body_of(trial), other, trial.offset);
        }
        answer(index, refine(body_of(trial), other, 0.0, trial.offset, start));
    }
}

// `band` holds the powers of the two cores. Without semi-axes, the other is a segment that reaches `normal` both ways.
@compute @workgroup_size(WORKGROUP)
fn try_blocky(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < item_count {
        let trial = trials[index];
        let body = Blocky(axes_of(trial.orientation), trial.semi_axes, trial.band.xy, 0.0);
        let other = Blocky(axes_of(trial.other_orientation), trial.other_semi_axes, trial.band.zw, 0.0);
        answer(index, ascend(body, Obstacle(other, trial.normal, trial.offset), normalize(trial.offset), VOID_GAP));
    }
}

// The ellipsoid is at `offset` in a wall's frame, and `band` holds r and z of a band's two ends.
@compute @workgroup_size(WORKGROUP)
fn try_bands(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < item_count {
        let trial = trials[index];
        let band = Segment(vec3f(trial.band.x, 0.0, trial.band.y), vec3f(trial.band.z, 0.0, trial.band.w), 0.0);
        answer(index, band_against(body_of(trial), trial.offset, band));
    }
}

// Answers with the nearest point of the first shape's curve in place of a normal.
@compute @workgroup_size(WORKGROUP)
fn try_curve(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index >= item_count {
        return;
    }
    let point = trials[index].offset;
    var answer = Answer(vec3f(), VOID_GAP, vec2u(), vec2u());
    var walk = Walk(shapes[0].facets.x, shapes[0].facets.y, 0u);
    for (var place = next_leaf(&walk, point, point, 2.0); place != NONE; place = next_leaf(&walk, point, point, 2.0)) {
        let knot = project_on_piece(place, point);
        let away = point - knot.point;
        let gap = length(away) - stored(place + 1u).w;
        if gap < answer.gap && dot(away, knot.wing) <= 1e-6 * length(away) {
            answer.normal = knot.point + stored(place + 1u).w * vec3f(knot.tangent.y, -knot.tangent.x, 0.0);
            answer.gap = gap;
        }
    }
    answers[index] = answer;
}
