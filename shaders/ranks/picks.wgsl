// Finds the grains and the entries that other ranks may need.
#include "common/threads"
#include "common/entry"
#include "broad/grid"

var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;
var<storage, read> owners: array<u32>;
var<storage, read> partners: array<u32>;
// Not zero for a grain whose contacts' history another rank may need.
var<storage, read> history_marks: array<u32>;
// Their number, and then their places in any order.
var<storage, read_write> border_picks: array<atomic<u32>>;

// Counts on when the array is full, so that the size it needs is known.
fn pick(place: u32) {
    let slot = 1u + atomicAdd(&border_picks[0], 1u);
    if slot < arrayLength(&border_picks) {
        atomicStore(&border_picks[slot], place);
    }
}

// A thread is a grain. New grains follow the ghosts.
@compute @workgroup_size(WORKGROUP)
fn pick_border(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.grain_count {
        let site = coarse_site(wide_position(grains[index].position.xyz, poses[index]));
        if index - list.own_count < list.ghosts || !is_inner(site) {
            pick(index);
        }
    }
}

// A thread is an entry.
@compute @workgroup_size(WORKGROUP)
fn pick_history(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = thread_index(invocation);
    if entry < list.entry_count && (partners[entry] & HAS_HISTORY) != 0u {
        let other = select(partner_index(partners[entry]), owners[entry], is_wall_entry(entry));
        if (history_marks[owners[entry]] | history_marks[other]) != 0u {
            pick(entry);
        }
    }
}
