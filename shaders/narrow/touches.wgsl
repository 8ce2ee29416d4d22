// The narrow phase for spheres, on each other and on still, analytic walls. A thread is an entry.
#include "common/threads"
#include "narrow/sphere"
#include "narrow/surface"
#include "narrow/record"

var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;
var<storage, read> owners: array<u32>;
var<storage, read> partners: array<u32>;

@compute @workgroup_size(WORKGROUP)
fn touch_spheres(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry < list.grain_entries {
        let word = partners[entry];
        let touch = sphere_on_sphere(grains[owners[entry]].position, grains[partner_index(word)].position, word);
        set_touch_nearest(entry, touch.normal, touch.gap);
    }
}

@compute @workgroup_size(WORKGROUP)
fn touch_surfaces(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = list.grain_entries + thread_index(invocation);
    if entry < list.entry_count {
        let owner = owners[entry];
        let position = grains[owner].position;
        let surface = surfaces[partner_index(partners[entry])];
        let touch = sphere_on_surface(wide_position(position.xyz, poses[owner]), position.w, surface);
        set_touch_nearest(entry, touch.normal, touch.gap);
    }
}
