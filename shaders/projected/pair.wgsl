// An entry of the contact list as the projected solver sees it.
#include "common/body"
#include "narrow/record"
#include "narrow/surface"

var<storage, read> owners: array<u32>;
var<storage, read_write> partners: array<u32>;

struct Pair {
    a: u32,
    // A wall is an outer body. Unless it is a platen it never moves, and its velocity is the record's.
    b: u32,
    // For a wall, the image in it is that which does not move.
    word: u32,
    normal: vec3f,
    gap: f32,
    record: Record,
}

fn pair_of(entry: u32) -> Pair {
    var word = partners[entry];
    let record = record_of(entry);
    var b = partner_index(word);
    if is_wall_entry(entry) {
        word = (word & FLAGS) | partner_word(b, vec3i());
        b = wall_body(surfaces[b].platen);
    }
    return Pair(owners[entry], b, word, record.touch.normal, record.touch.gap, record);
}

// The owner's velocity at the contact relative to the partner's. Spheres do not approach by turning.
fn approach_of(pair: Pair, a: vec3f, a_spin: vec3f, b: vec3f, b_spin: vec3f) -> vec3f {
    if SHAPED {
        return a + cross(a_spin, pair.record.own_arm) - b - cross(b_spin, pair.record.other_arm)
            - pair.record.wall_velocity;
    }
    return a - b - pair.record.wall_velocity;
}
