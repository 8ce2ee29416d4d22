// Dispatches are folded into rows of FOLD workgroups. These undo the fold.

const NONE = 0xffffffffu;
// Some drivers silently end a thread's loops after 65,535 turns. A search that comes near that is a fault.
const TURN_BUDGET = 50000u;

fn thread_index(invocation: vec3u) -> u32 {
    return invocation.x + invocation.y * (FOLD * WORKGROUP);
}

fn workgroup_index(workgroup: vec3u) -> u32 {
    return workgroup.x + workgroup.y * FOLD;
}
