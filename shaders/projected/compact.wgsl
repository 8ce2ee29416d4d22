// Numbers the candidates, and names the body of each of their two sides for sorting. A thread is an entry.
#include "common/threads"
#include "projected/pair"

var<storage, read> ranks: array<u32>;
var<storage, read_write> candidates: array<u32>;
var<storage, read_write> side_bodies: array<vec2u>;

@compute @workgroup_size(WORKGROUP)
fn compact_candidates(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry >= list.entry_count {
        return;
    }
    let contact = ranks[entry];
    if ranks[entry + 1u] > contact {
        let pair = pair_of(entry);
        candidates[contact] = entry;
        side_bodies[contact] = vec2u(pair.a, pair.b);
    }
}
