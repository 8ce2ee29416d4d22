// Gives the threads of a step their grains; a thread is a grain. Threads that run together wait for the one with the
// most neighbours, so within each tile of nearby grains they are sorted by that number.
#include "common/threads"
#include "common/grain"
#include "common/signals"

var<storage, read> poses: array<Pose>;
var<storage, read> starts: array<u32>;
var<storage, read_write> task_keys: array<u32>;
var<storage, read> task_places: array<u32>;
// The grain, its first pair, its first wall force, and the two counts as `pairs + (walls << 16)`.
var<storage, read_write> tasks: array<vec4u>;

@compute @workgroup_size(WORKGROUP)
fn classify_tasks(@builtin(global_invocation_id) invocation: vec3u) {
    let grain = thread_index(invocation);
    if grain < list.grain_count {
        let neighbours = starts[grain + 1u] - starts[grain];
        task_keys[grain] = grain / TASK_TILE * TASK_CLASSES + min(neighbours, TASK_CLASSES - 1u);
    }
}

@compute @workgroup_size(WORKGROUP)
fn write_tasks(@builtin(global_invocation_id) invocation: vec3u) {
    let grain = thread_index(invocation);
    if grain < list.grain_count {
        let first = vec2u(starts[grain], starts[list.grain_count + grain]);
        let counts = vec2u(starts[grain + 1u], starts[list.grain_count + grain + 1u]) - first;
        if counts.x + counts.y > TURN_BUDGET {
            raise_fault(FAULT_CROWDED, poses[grain].id);
        }
        tasks[task_places[grain]] = vec4u(grain, first.x, first.y - list.grain_entries, counts.x + (counts.y << 16u));
    }
}
