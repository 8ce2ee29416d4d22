//! The record of the grains that have come and gone.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::model::Inlet;

/// A rate is the mean over this many exchanges.
const RATE_WINDOW: usize = 10;

/// What has passed through an inlet or an outlet.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Passage {
    pub(super) count: u64,
    mass: f64,
    pub(super) open_time: f64,
    /// The time and the mass at the last exchanges.
    recent: VecDeque<(f64, f64)>,
}

impl Passage {
    pub(super) fn add(&mut self, mass: f64) {
        (self.count, self.mass) = (self.count + 1, self.mass + mass);
    }

    pub(super) fn close_exchange(&mut self, time: f64) {
        self.recent.push_back((time, self.mass));
        self.recent.drain(..self.recent.len().saturating_sub(RATE_WINDOW + 1));
    }

    /// Whether an inlet's next grain, of this mass, is due by now less `grace`.
    pub(super) fn is_due(&self, inlet: &Inlet, mass: f64, grace: f64) -> bool {
        let due = |kind: usize| (inlet.rates[kind] * (self.open_time - grace)).min(inlet.totals[kind]);
        self.count as f64 + 0.5 <= due(0) && self.mass + 0.5 * mass <= due(1)
    }

    pub(crate) fn columns(&self) -> [f64; 3] {
        let span = self.recent.front().zip(self.recent.back()).filter(|(first, last)| last.0 > first.0);
        [self.count as f64, self.mass, span.map_or(0.0, |(first, last)| (last.1 - first.1) / (last.0 - first.0))]
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Traffic {
    pub inlets: Vec<Passage>,
    pub outlets: Vec<Passage>,
    pub lost: u64,
    /// The inlets that have fallen behind their rates.
    pub blocked: Vec<usize>,
    pub(super) exchanges: u64,
    pub(super) last_time: f64,
}

impl Traffic {
    pub(crate) fn new(inlets: usize, outlets: usize) -> Self {
        let unused = Passage { recent: [(0.0, 0.0)].into(), ..Passage::default() };
        Self { inlets: vec![unused.clone(); inlets], outlets: vec![unused; outlets], ..Self::default() }
    }

    /// A stage that ends on a condition may do so between two exchanges.
    pub(crate) fn start_at(&mut self, time: f64) {
        self.last_time = time;
    }
}
