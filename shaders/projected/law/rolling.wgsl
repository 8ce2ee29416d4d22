// The moment of a contact: rolling and twisting, each up to its own limit (Huang et al. (35)–(36)).
#include "projected/cone"

// Projects `trial`. `radius` is that of the smaller body.
fn rolling_part(link: Link, normal: vec3f, normal_impulse: f32, radius: f32, trial: vec3f) -> vec3f {
    let law = law_at(link.law & LAW_PLACE);
    let limits = vec2f(law.rolling_friction, law.twisting_friction) * radius * normal_impulse;
    let twisting = clamp(dot(trial, normal), -limits.y, limits.y);
    return twisting * normal + clamp_length(tangential(trial, normal), limits.x);
}
