// Lists the wall surfaces within reach of each grain; a thread is a grain.
#include "common/threads"
#include "narrow/surface"

var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;
var<storage, read_write> entry_counts: array<u32>;
var<storage, read> starts: array<u32>;
var<storage, read_write> owners: array<u32>;
var<storage, read_write> partners: array<u32>;

fn search_surfaces(index: u32, fill: bool, first_entry: u32) -> u32 {
    let grain = grains[index];
    let pose = poses[index];
    let centre = wide_position(grain.position.xyz, pose);
    let reach = f32(pose.anchor.w) * list.quantum * 1.0001 + list.range;
    var entry = first_entry;
    for (var surface = 0u; surface < list.surface_count; surface++) {
        let present = surfaces[surface].kind != SURFACE_REMOVED && grain.velocity.w > 0.0;
        if present && sphere_on_surface(centre, grain.position.w, surfaces[surface]).gap < reach {
            if fill {
                owners[entry] = index;
                partners[entry] = surface;
            }
            entry++;
        }
    }
    return entry;
}

@compute @workgroup_size(WORKGROUP)
fn count_surfaces(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.grain_count {
        entry_counts[list.grain_count + index] = search_surfaces(index, false, 0u);
    }
}

@compute @workgroup_size(WORKGROUP)
fn list_surfaces(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.grain_count {
        search_surfaces(index, true, starts[list.grain_count + index]);
    }
}
