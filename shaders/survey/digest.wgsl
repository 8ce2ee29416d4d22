// What a row needs to know of some contacts.

struct Digest {
    // The sum of all contact forces on a grain.
    force: vec3f,
    energy: f32,
    overlaps: f32,
    deepest: f32,
    // The sum of the forces' lengths.
    forces: f32,
    // The contacts, and in the high half those that have a force.
    counts: u32,
}

fn with_contact(digest: Digest, gap: f32, force: vec3f, energy: f32, is_counted: bool) -> Digest {
    let is_loaded = any(force != vec3f());
    let counts = is_counted && (is_loaded || gap < 0.0);
    let overlap = select(0.0, max(-gap, 0.0), counts);
    return Digest(
        digest.force,
        digest.energy + select(0.0, energy, counts),
        digest.overlaps + overlap,
        max(digest.deepest, overlap),
        digest.forces + select(0.0, length(force), counts),
        digest.counts + select(0u, 1u + (u32(is_loaded) << 16u), counts),
    );
}

// The first five sums of the totals, and three zeros.
fn terms_of(digest: Digest) -> mat2x4f {
    let first = vec4f(digest.energy, digest.overlaps, digest.forces, f32(digest.counts & 0xffffu));
    return mat2x4f(first, vec4f(f32(digest.counts >> 16u), 0.0, 0.0, 0.0));
}
