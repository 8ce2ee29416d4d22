//! The dashpot that gives a restitution.
//!
//! The dashpot is `ratio · sqrt(mass · stiffness)` with the spring's current stiffness. An impact's restitution then
//! depends on the ratio alone, whatever the sizes and the speed. The closed forms hold only for a dashpot that may
//! pull, so the impact is integrated instead.

use crate::scene::spec::Spring;

/// No dashpot makes an impact perfectly plastic, and a very strong one needs a very small step.
pub(crate) const LEAST_RESTITUTION: f64 = 0.03;

pub(crate) fn ratio_for(restitution: f64, spring: Spring, clamped: bool) -> f64 {
    if restitution >= 1.0 {
        return 0.0;
    }
    let (mut low, mut high) = (0.0, 8.0);
    for _ in 0..24 {
        let ratio = f64::midpoint(low, high);
        *(if rebound(ratio, spring, clamped) > restitution { &mut low } else { &mut high }) = ratio;
    }
    f64::midpoint(low, high)
}

/// The speed after an impact of unit mass, speed and stiffness.
fn rebound(ratio: f64, spring: Spring, clamped: bool) -> f64 {
    const STEP: f64 = 5e-4;
    let force = |overlap: f64, speed: f64| {
        let root = overlap.max(0.0).sqrt();
        match spring {
            Spring::Linear => overlap + ratio * speed,
            Spring::HertzMindlin => overlap * root + ratio * (1.5 * root).sqrt() * speed,
        }
    };
    let (mut overlap, mut speed) = (0.0, 1.0);
    for _ in 0..60_000 {
        let halfway = speed - 0.5 * STEP * force(overlap, speed);
        let push = force(overlap + 0.5 * STEP * speed, halfway);
        if overlap < 0.0 || (clamped && push < 0.0) {
            break;
        }
        (overlap, speed) = (overlap + STEP * halfway, speed - STEP * push);
    }
    -speed
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn a_dashpot_that_may_pull_matches_the_closed_forms() {
        for restitution in [0.1f64, 0.5, 0.9] {
            let critical_share = -restitution.ln() / restitution.ln().hypot(PI);
            let linear = ratio_for(restitution, Spring::Linear, false);
            let hertz = ratio_for(restitution, Spring::HertzMindlin, false);
            assert!((linear / (2.0 * critical_share) - 1.0).abs() < 1e-3, "{linear}");
            // Antypov and Elliott 2011.
            assert!((hertz / (2.0 * (5.0f64 / 6.0).sqrt() * critical_share) - 1.0).abs() < 1e-3, "{hertz}");
        }
    }

    #[test]
    fn a_clamped_linear_dashpot_matches_the_closed_form() {
        for share in [0.1f64, 0.4, 0.9] {
            // The force vanishes at a phase of 2·acos(ζ).
            let expected = (-2.0 * share * share.acos() / (1.0 - share * share).sqrt()).exp();
            assert!((rebound(2.0 * share, Spring::Linear, true) - expected).abs() < 1e-4, "{share}");
        }
    }
}
