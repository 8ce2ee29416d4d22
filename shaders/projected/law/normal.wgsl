// The normal part of a contact: no tension, and a spring that gives way (Lim et al. (14)).
#include "projected/cone"

struct NormalPart {
    impulse: f32,
    // The speed by which the contact falls short of its condition.
    wanting: f32,
    // The tangential compliance under that load.
    shear_compliance: f32,
    // The work of the impulse on the spring. It and the spring's share of `wanting` are there only if asked for.
    spring_work: f32,
}

// Solves p + step · yielding_speed(p) = rigid. Returns p, and the tangential compliance at that load.
fn give_way(law: RowLaw, step: f32, rigid: f32) -> vec2f {
    var share = 1.0 / (1.0 + step * law.compliance);
    var compliance = law.compliance;
    if !LINEAR {
        // With p = y³ · rigid, this is y³ + softness · y² = 1. Newton's method falls to its root.
        let scaled = law.compliance * pow(max(rigid, SMALL), -1.0 / 3.0);
        let softness = step * scaled;
        var y = inverseSqrt(1.0 + softness * (2.0 / 3.0 + softness) / (1.0 + softness));
        y -= (y * y * (y + softness) - 1.0) / (y * (3.0 * y + 2.0 * softness));
        y -= (y * y * (y + softness) - 1.0) / (y * (3.0 * y + 2.0 * softness));
        share = y * y * y;
        compliance = 2.0 / 3.0 * scaled / y;
    }
    return vec2f(max(share * rigid, rigid - step * law.most_yield), compliance / law.shear_ratio);
}

// A gradient step from the impulse `ahead`, and its projection.
fn normal_part(law: RowLaw, ahead: f32, wanting: f32, step: f32, measure: bool) -> NormalPart {
    var part = NormalPart(max(ahead + step * wanting, 0.0), wanting, 0.0, 0.0);
    if ELASTIC {
        let given = give_way(law, step, part.impulse);
        part.impulse = given.x;
        part.shear_compliance = given.y;
        if measure {
            let yielded = yielding_speed(law, given.x);
            part.spring_work = given.x * yielded;
            part.wanting -= yielded;
        }
    }
    return part;
}
