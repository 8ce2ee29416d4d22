// Copies an array, to measure the adapter's bandwidth; a thread is a vector.
#include "common/threads"

var<storage, read> originals: array<vec4u>;
var<storage, read_write> copies: array<vec4u>;

@compute @workgroup_size(WORKGROUP)
fn copy_vectors(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < arrayLength(&copies) {
        copies[index] = originals[index];
    }
}
