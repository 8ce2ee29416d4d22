//! The bytes that kernels have to move, for `scree bench`.
//!
//! Each kernel is charged once for each element that it reads or writes. A grain that several contacts read is taken to
//! come from a cache, and shapes and tables too. So these are lower bounds.

use super::fields::{ITERATE, MOVE, NOTE, PATH, ROW, SIDE};
use super::layout::{Link, Velocity};
use crate::contact::fields::{RECORD, TOUCH, history};
use crate::contact::{ContactList, Grain, Packed, Pose, Switch, Switches, VECTOR_BYTES};

const WORD: u64 = size_of::<u32>() as u64;
const VECTOR: u64 = VECTOR_BYTES as u64;
const GRAIN: u64 = size_of::<Grain>() as u64;
const POSE: u64 = size_of::<Pose>() as u64;
const LINK: u64 = size_of::<Link>() as u64;
const VELOCITY: u64 = size_of::<Velocity>() as u64;
/// The owner and the partner.
const ENTRY: u64 = 2 * WORD;
/// A counting sort of one item: its key twice, a counter twice, and its place.
const SORT: u64 = 7 * WORD;

/// The sizes of a contact list.
pub(super) struct Traffic {
    grains: u64,
    /// Entries of whole bodies, entries of features, and those of the second that may stand for each other.
    plain: u64,
    features: u64,
    seamed: u64,
    switches: Switches,
}

impl Traffic {
    pub(super) fn of(contacts: &ContactList) -> Self {
        let features = contacts.feature_entries().iter().sum::<usize>() as u64;
        Self {
            grains: contacts.grain_count() as u64,
            plain: contacts.entry_count() as u64 - features,
            features,
            seamed: contacts.seamed_entries().now as u64,
            switches: contacts.switches,
        }
    }

    fn bytes(&self, element: &Packed) -> u64 {
        element.bytes(self.switches) as u64
    }

    fn history(&self) -> u64 {
        self.bytes(history(self.switches))
    }

    /// What the narrow phase writes for a pair of features.
    fn record(&self) -> u64 {
        self.bytes(&TOUCH) + self.bytes(&RECORD)
    }

    /// Anchor, sort and move the grains; search twice; then copy each old entry, write the new and carry its history.
    pub(super) fn rebuild(&self) -> u64 {
        let per_grain = 4 * (GRAIN + POSE) + SORT + 4 * VECTOR;
        let per_entry = 5 * ENTRY + 4 * self.history();
        self.grains * per_grain + self.plain * per_entry + self.features * (per_entry + 5 * VECTOR)
    }

    /// Write the records of features, and merge their seams.
    fn narrow_phase(&self) -> u64 {
        self.seamed * (ENTRY + 4 * VECTOR + self.record())
    }

    pub(super) fn explicit_step(&self) -> u64 {
        // Each side is written once, and read once.
        let (law, side) = (ENTRY + 2 * self.history(), 2 * self.bytes(&SIDE));
        let features = self.narrow_phase() + self.seamed * self.record() + self.features * law;
        if self.switches.has(Switch::Shaped) {
            // The forces read each grain, a proposal reads and writes it, and the commit copies that.
            self.grains * 5 * (GRAIN + POSE) + features + self.features * 2 * side
        } else {
            // A grain reads its task and anchor, and rewrites itself and its orientation.
            self.grains * (2 * GRAIN + 4 * VECTOR) + self.plain * (law - WORD) + features + self.features * side
        }
    }

    /// One try of a projected step, without its iterations.
    pub(super) fn projected_step(&self, contacts: u64) -> u64 {
        // Touch, select, scan, compact and verify each entry. Features are also foreseen.
        let entries = (self.plain + self.features) * (3 * ENTRY + 8 * WORD + 3 * self.bytes(&TOUCH));
        let features = self.narrow_phase() + self.features * (ENTRY + 3 * self.record());
        // The notes are written by the trace, and read for the roles, the ledger and the check.
        let rows = 5 * (LINK + self.bytes(&ROW)) + 4 * self.bytes(&NOTE);
        let per_contact = 2 * SORT + rows + 4 * self.history() + 3 * self.bytes(&ITERATE) + 2 * VECTOR;
        let per_grain = 6 * GRAIN + 2 * POSE + 3 * self.bytes(&PATH) + 2 * self.bytes(&MOVE) + 7 * VELOCITY;
        self.grains * per_grain + entries + features + contacts * per_contact
    }

    /// `iterations` of the projected solver, which add up to `contact_iterations` over their contacts.
    pub(super) fn projected_iterations(&self, iterations: u64, contact_iterations: u64) -> u64 {
        // The gather needs the normal or both arms, and a shaped grain's orientation and moments.
        let geometry = if self.switches.has(Switch::Shaped) { 2 * VECTOR } else { VECTOR };
        let per_contact = LINK + self.bytes(&ROW) + 3 * self.bytes(&ITERATE) + 2 * WORD + geometry;
        iterations * self.grains * (3 * VELOCITY + WORD + 2 * (geometry - VECTOR)) + contact_iterations * per_contact
    }
}
