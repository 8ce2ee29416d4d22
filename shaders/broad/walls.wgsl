// Lists the wall surfaces within reach of each grain; a thread is a grain.
#include "common/threads"
#include "narrow/lathe"

var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;
// A bit for each surface.
var<storage, read_write> near_surfaces: array<vec4u>;
var<storage, read_write> entry_counts: array<u32>;
var<storage, read> starts: array<u32>;
var<storage, read_write> owners: array<u32>;
var<storage, read_write> partners: array<u32>;

fn is_near(grain: Grain, centre: array<Wide, 3>, own_reach: f32, index: u32) -> bool {
    let surface = surfaces[index];
    let frame = surface_frame(surface, centre);
    let reach = own_reach + wall_leeway(surface, -frame.centre, radius_of(grain));
    if LATHES && surface.kind == SURFACE_LATHE {
        // Its bands are few, and their boxes hold all that is inside it.
        var walk = Walk(shapes[SHAPES + index].facets.x, shapes[SHAPES + index].facets.y, 0u);
        let point = to_frame(frame, vec3f());
        var distance = VOID_GAP;
        for (var place = next_leaf(&walk, point, point, radius_of(grain) + reach); place != NONE;) {
            let band = Segment(stored(place).xyz, stored(place + 1u).xyz, 0.0);
            distance = min(distance, length(away_from_band(band, point)));
            place = next_leaf(&walk, point, point, radius_of(grain) + reach);
        }
        return distance < radius_of(grain) + reach;
    }
    if FEATURES {
        if surface.kind == SURFACE_MESH {
            var walk = Walk(shapes[SHAPES + index].facets.x, shapes[SHAPES + index].facets.y, 0u);
            let point = to_frame(frame, vec3f());
            return next_leaf(&walk, point, point, radius_of(grain) + reach) != NONE || walk.turns >= TURN_BUDGET;
        }
    }
    return sphere_on_surface(centre, grain.position.w, surface).gap < reach;
}

@compute @workgroup_size(WORKGROUP)
fn count_surfaces(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index >= list.grain_count {
        return;
    }
    let grain = grains[index];
    let pose = poses[index];
    let centre = wide_position(grain.position.xyz, pose);
    let reach = f32(pose.anchor.w) * list.quantum * 1.0001 + list.range;
    var near = vec4u();
    for (var surface = 0u; surface < SURFACES && surfaces[surface].kind != SURFACE_END; surface++) {
        let present = surfaces[surface].kind != SURFACE_REMOVED && grain.velocity.w > 0.0;
        let bit = u32(present && is_near(grain, centre, reach, surface)) << (surface % 32u);
        near |= select(vec4u(), vec4u(bit), vec4u(0u, 1u, 2u, 3u) == vec4u(surface / 32u));
    }
    near_surfaces[index] = near;
    entry_counts[list.grain_count + index] = dot(countOneBits(near), vec4u(1u));
}

@compute @workgroup_size(WORKGROUP)
fn list_surfaces(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index >= list.grain_count {
        return;
    }
    var near = near_surfaces[index];
    for (var entry = starts[list.grain_count + index]; any(near != vec4u()); entry++) {
        let lowest = select(firstTrailingBit(near) + vec4u(0u, 32u, 64u, 96u), vec4u(NONE), near == vec4u());
        let surface = min(min(lowest.x, lowest.y), min(lowest.z, lowest.w));
        near &= select(near, near - 1u, lowest == vec4u(surface));
        owners[entry] = index;
        partners[entry] = surface;
    }
}
