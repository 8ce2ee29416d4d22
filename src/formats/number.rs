//! Numbers for people to read.

/// A number with at most this many significant digits.
pub(crate) fn digits(value: f64, count: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", count - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// The first of 1, 2 or 5 times a power of ten that is at least `length`.
pub(crate) fn round_step(length: f64) -> f64 {
    let decade = 10f64.powf(length.log10().floor());
    [1.0, 2.0, 5.0].map(|it| it * decade).into_iter().find(|it| *it >= length).unwrap_or(10.0 * decade)
}
