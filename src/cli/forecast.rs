//! The time that a run has left.

use std::collections::VecDeque;
use std::time::Duration;

/// There is no estimate before the run has stepped for so many seconds, and done this share of its work in them.
const LEAST_SECONDS: f64 = 5.0;
const LEAST_SHARE: f64 = 0.05;
/// After so many seconds a long run gets one anyway.
const ENOUGH_SECONDS: f64 = 120.0;

/// Goes by the pace of the later half of the run so far, since the first steps compile kernels and have few contacts.
#[derive(Default)]
pub(super) struct Forecast {
    /// A time in seconds and the share of the work that was done. A resumed run does not start from none.
    first: Option<(f64, f64)>,
    /// The same, about once a second.
    recent: VecDeque<(f64, f64)>,
}

impl Forecast {
    pub(super) fn time_left(&mut self, seconds: f64, share: f64) -> Option<Duration> {
        let first = *self.first.get_or_insert((seconds, share));
        if self.recent.back().is_none_or(|last| seconds >= last.0 + 1.0) {
            self.recent.push_back((seconds, share));
        }
        while self.recent.get(1).is_some_and(|next| next.0 <= seconds.midpoint(first.0)) {
            self.recent.pop_front();
        }
        let (spent, from) = (seconds - first.0, self.recent.front()?);
        let is_known = spent >= ENOUGH_SECONDS || (spent >= LEAST_SECONDS && share - first.1 >= LEAST_SHARE);
        Duration::try_from_secs_f64((1.0 - share) * (seconds - from.0) / (share - from.1)).ok().filter(|_| is_known)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_waits_and_leaves_out_a_slow_start_and_earlier_work() {
        // Resumed at 40%, and after a start of 30 s it does 0.1% in each second.
        let mut forecast = Forecast::default();
        for second in 0..200 {
            let left = forecast.time_left(f64::from(30 + second), 0.4 + 1e-3 * f64::from(second));
            match second {
                ..50 => assert_eq!(left, None),
                50 => {}
                _ => assert!((left.unwrap().as_secs_f64() - f64::from(600 - second)).abs() < 1e-6),
            }
        }
    }
}
