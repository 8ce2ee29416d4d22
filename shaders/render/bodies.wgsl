// Draws bodies for an orthographic view. Positions come in its axes: x to the right, y up and z to the viewer. The
// picture spans -1 to 1 in y.
#include "render/view"

struct Instance {
    @location(0) centre: vec3f,
    @location(1) rotation: vec4f,
    @location(2) scale: vec3f,
    // Alpha is a tag that tells neighbours apart, or for glass its opacity.
    @location(3) colour: vec4f,
}

fn rotated(rotation: vec4f, vector: vec3f) -> vec3f {
    return vector + 2.0 * cross(rotation.xyz, cross(rotation.xyz, vector) + rotation.w * vector);
}

fn projected(point: vec3f) -> vec4f {
    return vec4f(point.x / view.aspect, point.y, 0.5 - 0.5 * point.z / view.depth, 1.0);
}

fn lit(colour: vec4f, normal: vec3f) -> vec4f {
    let light = normalize(vec3f(-0.45, 0.6, 0.66));
    let facing = normal * select(1.0, -1.0, normal.z < 0.0);
    let gloss = pow(max(dot(facing, normalize(light + vec3f(0.0, 0.0, 1.0))), 0.0), 40.0);
    let shaded = colour.rgb * (0.42 + 0.68 * max(dot(facing, light), 0.0)) + 0.18 * gloss;
    return vec4f(mix(shaded, colour.rgb, view.flatness), colour.a);
}

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) normal: vec3f,
    @location(1) @interpolate(flat) colour: vec4f,
}

@vertex
fn place_mesh(instance: Instance, @location(4) position: vec3f, @location(5) normal: vec3f) -> Corner {
    let point = instance.centre + rotated(instance.rotation, instance.scale * position);
    return Corner(projected(point), normalize(rotated(instance.rotation, normal / instance.scale)), instance.colour);
}

@fragment
fn shade_mesh(corner: Corner) -> @location(0) vec4f {
    return lit(corner.colour, normalize(corner.normal));
}

// A ground takes only the shadows of the grains, so its edges do not show.
@fragment
fn shade_ground(corner: Corner) -> @location(0) vec4f {
    return corner.colour;
}

// A square in front of a stretched sphere. The ray through it is in the axes in which that is a unit sphere.
struct Square {
    @builtin(position) position: vec4f,
    @location(0) origin: vec3f,
    @location(1) @interpolate(flat) ray: vec4f,
    @location(2) @interpolate(flat) rotation: vec4f,
    @location(3) @interpolate(flat) scale: vec3f,
    @location(4) @interpolate(flat) colour: vec4f,
}

@vertex
fn place_round(instance: Instance, @builtin(vertex_index) corner: u32) -> Square {
    let reach = max(instance.scale.x, max(instance.scale.y, instance.scale.z));
    let offset = reach * vec3f(2.0 * vec2f(vec2u(corner & 1u, corner >> 1u)) - 1.0, 0.0);
    let back = vec4f(-instance.rotation.xyz, instance.rotation.w);
    let ray = vec4f(rotated(back, vec3f(0.0, 0.0, 1.0)) / instance.scale, instance.centre.z);
    let origin = rotated(back, offset) / instance.scale;
    return Square(projected(instance.centre + offset), origin, ray, instance.rotation, instance.scale, instance.colour);
}

struct Hit {
    @location(0) colour: vec4f,
    @builtin(frag_depth) depth: f32,
}

@fragment
fn shade_round(square: Square) -> Hit {
    let ray = square.ray.xyz;
    let middle = -dot(square.origin, ray) / dot(ray, ray);
    let nearest = square.origin + middle * ray;
    let inside = 1.0 - dot(nearest, nearest);
    if inside < 0.0 {
        discard;
    }
    let ahead = middle + sqrt(inside / dot(ray, ray));
    let normal = normalize(rotated(square.rotation, (square.origin + ahead * ray) / square.scale));
    let depth = square.ray.w + ahead * (1.0 - view.flatness);
    return Hit(lit(square.colour, normal), projected(vec3f(0.0, 0.0, depth)).z);
}
