// Chooses the contacts of a blocky body with one partner, among its closest points and the corners that each facet
// offers. The outermost corners stand, and the closest point carries only the overlap beyond theirs.
#include "narrow/flats"
#include "narrow/kin"
#include "narrow/pair"

// Contacts belong to one manifold if the cosine between their normals is above this: twice the largest tilt of a flat.
const ONE_MANIFOLD = 0.98;
// A corner that is further out wins, unless its gap is larger by this share of the way. A ridge so keeps its own.
const OUTWARD_SLOPE = 0.03;
// As shares of the arm: two corners are one within the first distance, and have their full forces from the second.
const CORNERS_PART = vec2f(1e-3, 0.02);
// A contact takes over the history of one within this share of its arm.
const SUCCESSION = 0.1;
// The closest point must be deeper than the corners by this share of its arm, which rounding cannot do.
const DEEPER = 1e-5;

// Two convex bodies have no facets, and so no ranges of entries.
fn manifold_kin_of(entry: u32, word: u32) -> vec2u {
    if !keeps_normal(word) {
        return kin_of(entry);
    }
    var kin = vec2u(entry, entry + 1u);
    while kin.x > 0u && owners[kin.x - 1u] == owners[entry] && partner_of(kin.x - 1u) == partner_of(entry) {
        kin.x--;
    }
    while kin.y < list.grain_entries && owners[kin.y] == owners[entry] && partner_of(kin.y) == partner_of(entry) {
        kin.y++;
    }
    return kin;
}

fn merge_manifold(entry: u32, word: u32, record: ptr<function, Record>) {
    let own = *record;
    let corner = corner_of(word);
    let arm = length(select(own.own_arm, own.other_arm, (word & REVERSED) != 0u));
    let orientation = poses[select(owners[entry], partner_index(partners[entry]), (word & REVERSED) != 0u)].orientation;
    let kin = manifold_kin_of(entry, word);
    var winners = vec4u(NONE);
    var reaches = vec4f(NO_REACH);
    var weight = own.weight;
    for (var sibling = kin.x; sibling < kin.y; sibling++) {
        let other = record_of(sibling);
        let other_corner = corner_of(feature_of(sibling).x);
        if dot(other.touch.normal, own.touch.normal) < ONE_MANIFOLD {
            let may_hide = corner > 0u && other_corner == 0u && was_offered(sibling) && other.touch.gap < own.touch.gap;
            weight = select(weight, 0.0, may_hide && is_hidden(word, own, sibling));
            continue;
        }
        if sibling != entry && corner + other_corner > 0u && distance(other.own_arm, own.own_arm) < SUCCESSION * arm {
            inherit(record, sibling);
        }
        let outward = dot(rotate(orientation, corner_direction(other_corner)), other.own_arm);
        let reach = vec4f(OUTWARD_SLOPE * outward - other.touch.gap);
        let wins = (vec4u(1u, 2u, 3u, 4u) == vec4u(other_corner)) & (reach > reaches) & vec4(was_offered(sibling));
        winners = select(winners, vec4u(sibling), wins);
        reaches = select(reaches, reach, wins);
    }

    for (var rival = 1u; rival <= select(corner, 4u, corner == 0u); rival++) {
        let winner = winners.x;
        winners = winners.yzwx;
        if rival == corner {
            weight *= f32(winner == entry);
        } else if winner != NONE {
            let other = record_of(winner);
            let beyond = (other.touch.gap - own.touch.gap - DEEPER * arm) / max(-own.touch.gap, TINY);
            let apart = (distance(other.own_arm, own.own_arm) / arm - CORNERS_PART.x) / CORNERS_PART.y;
            weight = min(weight, saturate(select(apart, beyond, corner == 0u)));
        }
    }
    (*record).weight = weight;
}
