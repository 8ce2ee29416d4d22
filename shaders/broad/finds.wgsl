// A search below bodies is too dear to run twice, to count and to fill. So it appends what it finds in any order, as
// the searcher, the find's number within that search, and two words. After a scan each find is put in its place.
#include "common/signals"

var<storage, read_write> finds: array<vec4u>;

// Counts on when the array is full, so that the size it needs is known.
fn append_find(find: vec4u) {
    let slot = atomicAdd(&signals[SIGNAL_FINDS], 1u);
    if slot < arrayLength(&finds) {
        finds[slot] = find;
    }
}
