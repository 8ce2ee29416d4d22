// Dispatches are folded into rows of FOLD workgroups. These undo the fold.

const NONE = 0xffffffffu;

fn thread_index(invocation: vec3u) -> u32 {
    return invocation.x + invocation.y * (FOLD * WORKGROUP);
}

fn workgroup_index(workgroup: vec3u) -> u32 {
    return workgroup.x + workgroup.y * FOLD;
}
