//! The sizes that a `scale` gives, taken as a whole.
//!
//! Between two sieves the mass is spread evenly over the logarithm of the size, as the usual plot has it. The number of
//! grains is then spread evenly over the inverse cube of the size, or in two dimensions its inverse square.

use crate::model::Builder;
use crate::scene::values::Scale;

/// The coarse grains are those that make up this share of the mass.
const COARSE_SHARE: f64 = 0.1;
/// With fewer of them, chance moves the top of the sieve curve by over three points.
const LEAST_COARSE_GRAINS: f64 = 10.0;
/// Grains that take less than this share of their region suggest that it is in a smaller unit than they are.
const SPARSE: f64 = 1e-6;

/// The size below which `share` of the grains lie, by number.
pub(crate) fn sieve_quantile(sizes: &[f64], passing: &[f64], dimensions: i32, share: f64) -> f64 {
    let span = |bin: usize| sizes[bin].powi(-dimensions) - sizes[bin + 1].powi(-dimensions);
    let count = |bin: usize| (passing[bin + 1] - passing[bin]) * span(bin) / (sizes[bin + 1] / sizes[bin]).ln();
    let mut left = share * (0..sizes.len() - 1).map(count).sum::<f64>();
    for (bin, size) in sizes[..sizes.len() - 1].iter().enumerate() {
        if left < count(bin) {
            return (size.powi(-dimensions) - span(bin) * left / count(bin)).powf(-1.0 / f64::from(dimensions));
        }
        left -= count(bin);
    }
    sizes[sizes.len() - 1]
}

/// The grains in a unit of mass, not counting the finest `from` of that mass. A grain of size one has unit mass.
fn count_above(sizes: &[f64], passing: &[f64], dimensions: i32, from: f64) -> f64 {
    let share = |sieve: usize| passing[sieve] / passing[passing.len() - 1];
    let in_bin = |bin: usize| {
        let (mass, high) = (share(bin + 1) - share(bin).max(from), sizes[bin + 1]);
        let width = (high / sizes[bin]).ln() * mass / (share(bin + 1) - share(bin));
        let span = (high * (-width).exp()).powi(-dimensions) - high.powi(-dimensions);
        if mass > 0.0 { mass * span / (f64::from(dimensions) * width) } else { 0.0 }
    };
    (0..sizes.len() - 1).map(in_bin).sum()
}

impl Builder<'_> {
    fn dimensions(&self) -> i32 {
        if self.is_planar { 2 } else { 3 }
    }

    /// The mean volume of grains of these shapes.
    pub(crate) fn mean_volume(&self, shapes: &[usize], scale: Option<&Scale>) -> f64 {
        let dimensions = self.dimensions();
        let factor = match scale {
            None => 1.0,
            Some(Scale::Uniform(low, high)) => {
                let terms = (0..=dimensions).map(|power| low.powi(power) * high.powi(dimensions - power));
                terms.sum::<f64>() / f64::from(dimensions + 1)
            }
            Some(Scale::Sieve { sizes, passing }) => count_above(sizes, passing, dimensions, 0.0).recip(),
        };
        let forms = shapes.iter().map(|shape| &self.shapes[*shape].form);
        factor * forms.map(|form| form.mass.volume).sum::<f64>() / shapes.len() as f64
    }

    /// Warns if `count` grains are too few to follow the sieve curve of the table at `key`.
    pub(crate) fn check_grading(&mut self, key: &str, scale: Option<&Scale>, count: f64) {
        let Some(Scale::Sieve { sizes, passing }) = scale else { return };
        let [all, coarse] = [0.0, 1.0 - COARSE_SHARE].map(|from| count_above(sizes, passing, self.dimensions(), from));
        if count * coarse / all < LEAST_COARSE_GRAINS {
            let warning = format!(
                "too few coarse grains to meet this grading: of {count:.0} grains, about {:.1} make up the coarsest \
                 tenth of the mass. Use {:.0} grains or more, or a narrower curve",
                count * coarse / all,
                (LEAST_COARSE_GRAINS * all / coarse).ceil()
            );
            self.warn(&format!("{key}.scale"), warning);
        }
    }

    /// Warns if the grains of the table at `key` take next to none of their region.
    pub(crate) fn check_sparseness(&mut self, key: &str, solid_fraction: f64) {
        if solid_fraction < SPARSE {
            let doubt = format!("the grains take only {solid_fraction:.1e} of this region");
            self.warn(&format!("{key}.region"), format!("{doubt}; check that it is in the same unit as they are"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drawn_sizes_follow_the_sieve_curve_by_mass() {
        let (sizes, passing) = ([1.0, 2.0, 3.0, 8.0], [0.0, 20.0, 20.0, 100.0]);
        let drawn: Vec<f64> =
            (0..400_000).map(|k| sieve_quantile(&sizes, &passing, 3, (k as f64 + 0.5) / 4e5)).collect();
        let mass_below = |size: f64| drawn.iter().filter(|it| **it <= size).map(|it| it.powi(3)).sum::<f64>();
        for (size, expected) in [(2f64.sqrt(), 0.1), (2.0, 0.2), (3.0, 0.2), (24f64.sqrt(), 0.6)] {
            assert!((mass_below(size) / mass_below(8.0) - expected).abs() < 1e-3, "{size}");
        }
        // The coarsest 40% of the mass lie above √24.
        let (mass, coarse) = (mass_below(8.0), drawn.iter().filter(|it| **it > 24f64.sqrt()).count());
        assert!((count_above(&sizes, &passing, 3, 0.0) * mass / 4e5 - 1.0).abs() < 1e-3);
        assert!((count_above(&sizes, &passing, 3, 0.6) * mass / coarse as f64 - 1.0).abs() < 1e-3);
    }
}
