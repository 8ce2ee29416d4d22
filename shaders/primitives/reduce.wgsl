// Sums vectors in a fixed tree so that the rounding is always the same.
#include "common/threads"
#include "primitives/team"

const ITEMS = 16u;
const BLOCK = ITEMS * WORKGROUP;

var<uniform> item_count: u32;
var<storage, read> terms: array<vec4f>;
var<storage, read_write> totals: array<vec4f>;

// The whole workgroup reduces the terms from `first` to `end`. Only thread 0 gets the result.
fn reduce_range(thread: u32, first: u32, end: u32) -> vec4f {
    var total = vec4f();
    for (var item = first + thread; item < end; item += WORKGROUP) {
        total += terms[item];
    }
    return workgroup_sum(thread, total, 1u);
}

@compute @workgroup_size(WORKGROUP)
fn reduce_blocks(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) thread: u32) {
    let block = workgroup_index(workgroup);
    let total = reduce_range(thread, block * BLOCK, min((block + 1u) * BLOCK, item_count));
    if thread == 0u && block * BLOCK < max(item_count, 1u) {
        totals[block] = total;
    }
}

@compute @workgroup_size(WORKGROUP)
fn reduce_block_sums(@builtin(local_invocation_index) thread: u32) {
    let total = reduce_range(thread, 0u, (item_count + BLOCK - 1u) / BLOCK);
    if thread == 0u {
        totals[0] = total;
    }
}
