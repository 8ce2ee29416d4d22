// Sums a vector over the entries that move with platens. A workgroup takes a chunk of them, for one group of platens.
// The includer defines `term_of`.
#include "common/threads"
#include "primitives/team"

// Their number, the entries, and the bits of the sums of each group's chunks.
var<storage, read_write> coupled: array<u32>;

fn chunk_count() -> u32 {
    return (coupled[0] + PLATEN_CHUNK - 1u) / PLATEN_CHUNK;
}

// `job` counts the chunks of all groups.
fn place_of_sum(job: u32) -> u32 {
    return 1u + coupled[0] + 4u * job;
}

fn share_of_chunk(group: u32, chunk: u32, thread: u32, flags: u32) -> vec4f {
    var sum = vec4f();
    let end = min((chunk + 1u) * PLATEN_CHUNK, coupled[0]);
    for (var index = chunk * PLATEN_CHUNK + thread; index < end; index += WORKGROUP) {
        sum += term_of(coupled[1u + index], group, flags);
    }
    return sum;
}

// Workgroups beyond the last job do nothing.
fn store_chunk(job: u32, thread: u32, flags: u32) {
    let chunks = max(chunk_count(), 1u);
    let is_wanted = is_in_use(first_platen(job / chunks));
    let share = share_of_chunk(job / chunks, select(chunks, job % chunks, is_wanted), thread, flags);
    let bits = bitcast<vec4u>(workgroup_sum(thread, share, 4u));
    if thread < 4u && is_wanted {
        coupled[place_of_sum(job) + thread] = bits[thread];
    }
}

// A thread's share of the sum over all chunks. If there are several, they must have been stored.
fn share_of_coupled(group: u32, thread: u32, flags: u32) -> vec4f {
    let chunks = chunk_count();
    if chunks <= 1u {
        return share_of_chunk(group, 0u, thread, flags);
    }
    var sum = vec4f();
    for (var chunk = thread; chunk < chunks; chunk += WORKGROUP) {
        let at = place_of_sum(group * chunks + chunk);
        sum += bitcast<vec4f>(vec4u(coupled[at], coupled[at + 1u], coupled[at + 2u], coupled[at + 3u]));
    }
    return sum;
}
