// The periodic images of walls; src/simulation/boundaries/images.rs chooses which walls have them.
//
// A wall's partner word counts the periods from the wall to the image, along each axis and modulo three. The host moves
// a travelling wall back by whole periods, and the count stays as it is, so the entry keeps its history.
#include "narrow/surface"

// Along each axis, zero if the surface has no images.
fn image_codes(surface: Surface) -> vec3i {
    return vec3i(vec3u(surface.x_images, surface.y_images, surface.z_images));
}

// The image, from -1 to 1 along each axis, that has this number below IMAGES.
fn numbered_image(number: u32) -> vec3i {
    return partner_image(number << INDEX_BITS);
}

// `image` counts periods from where the host has put the surface.
fn wall_word(index: u32, image: vec3i) -> u32 {
    let codes = image_codes(surfaces[index]);
    return partner_word(index, select((codes + image + 5) % 3, vec3i(), codes == vec3i()) - 1);
}

fn wall_image(word: u32) -> vec3i {
    let codes = image_codes(surfaces[partner_index(word)]);
    return select((partner_image(word) + 6 - codes) % 3 - 1, vec3i(), codes == vec3i());
}

fn surface_in_image(surface: Surface, image: vec3i) -> Surface {
    let stretch = bitcast<vec3i>(list.period - list.anchored_period);
    let x = shifted(Wide(surface.origin.x, surface.origin_high.x), 0u, stretch.x, image.x);
    let y = shifted(Wide(surface.origin.y, surface.origin_high.y), 1u, stretch.y, image.y);
    let z = shifted(Wide(surface.origin.z, surface.origin_high.z), 2u, stretch.z, image.z);
    var moved = surface;
    moved.origin = vec3u(x.x, y.x, z.x);
    moved.origin_high = vec3u(x.y, y.y, z.y);
    return moved;
}

fn shifted(coordinate: Wide, axis: u32, stretch: i32, periods: i32) -> Wide {
    let period = wide_add(Wide(list.anchored_period[axis], list.period_high[axis]), widen(stretch));
    return wide_add(coordinate, select(wide_negate_if(period, periods < 0), Wide(), periods == 0));
}

// The surface that a partner word names, in its image.
fn surface_of(word: u32) -> Surface {
    if WALL_IMAGES {
        return surface_in_image(surfaces[partner_index(word)], wall_image(word));
    }
    return surfaces[partner_index(word)];
}
