// A stable counting sort; a thread is an item. Items are counted and scattered with atomics, which leaves each
// bucket in an order that depends on scheduling. Ranking the items of a bucket by their index removes that.
#include "common/threads"

var<uniform> item_count: u32;
var<uniform> bucket_count: u32;
var<storage, read> keys: array<u32>;
var<storage, read> starts: array<u32>;
var<storage, read_write> bucket_sizes: array<atomic<u32>>;
var<storage, read_write> bucket_items: array<u32>;
var<storage, read_write> sorted: array<u32>;

fn bucket_of(item: u32) -> u32 {
    if item >= item_count {
        return NONE;
    }
    return keys[item];
}

@compute @workgroup_size(WORKGROUP)
fn count_items(@builtin(global_invocation_id) invocation: vec3u) {
    let bucket = bucket_of(thread_index(invocation));
    if bucket < bucket_count {
        atomicAdd(&bucket_sizes[bucket], 1u);
    }
}

// Counts the sizes back down, which leaves them zero for the next sort.
@compute @workgroup_size(WORKGROUP)
fn scatter_items(@builtin(global_invocation_id) invocation: vec3u) {
    let item = thread_index(invocation);
    let bucket = bucket_of(item);
    if bucket < bucket_count {
        bucket_items[starts[bucket] + atomicSub(&bucket_sizes[bucket], 1u) - 1u] = item;
    }
}

fn place_of(item: u32) -> u32 {
    let bucket = bucket_of(item);
    var place = NONE;
    if bucket < bucket_count {
        place = starts[bucket];
        let end = starts[bucket + 1u];
        for (var other = place; other < end; other++) {
            place += u32(bucket_items[other] < item);
        }
    }
    return place;
}

@compute @workgroup_size(WORKGROUP)
fn rank_items(@builtin(global_invocation_id) invocation: vec3u) {
    let item = thread_index(invocation);
    if item < item_count {
        sorted[item] = place_of(item);
    }
}

@compute @workgroup_size(WORKGROUP)
fn order_items(@builtin(global_invocation_id) invocation: vec3u) {
    let item = thread_index(invocation);
    let place = place_of(item);
    if place != NONE {
        sorted[place] = item;
    }
}
