// Sums a vector over the threads of a workgroup, in a fixed tree so that the rounding is always the same.

const TEAM = 8u;

var<workgroup> partial: array<vec4f, WORKGROUP>;

fn sum_partials(first: u32, end: u32, stride: u32) -> vec4f {
    var total = vec4f();
    for (var index = first; index < end; index += stride) {
        total += partial[index];
    }
    return total;
}

// Every thread must call it. Only the first `receivers` get the sum.
fn workgroup_sum(thread: u32, term: vec4f, receivers: u32) -> vec4f {
    partial[thread] = term;
    workgroupBarrier();
    if thread < TEAM {
        partial[thread] = sum_partials(thread, WORKGROUP, TEAM);
    }
    workgroupBarrier();
    return sum_partials(0u, select(0u, TEAM, thread < receivers), 1u);
}
