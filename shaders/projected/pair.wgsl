// An entry of the contact list as the projected solver sees it.
#include "common/entry"

var<storage, read> owners: array<u32>;
var<storage, read_write> partners: array<u32>;
var<storage, read> touches: array<vec4f>;

struct Pair {
    a: u32,
    // A wall is the body after the last grain, which never moves.
    b: u32,
    word: u32,
    normal: vec3f,
    gap: f32,
}

fn pair_of(entry: u32) -> Pair {
    let word = partners[entry];
    let touch = touches[entry];
    let b = select(partner_index(word), list.grain_count, is_wall_entry(entry));
    return Pair(owners[entry], b, word, touch.xyz, touch.w);
}
