//! The bytes that kernels have to move, for `scree bench`.
//!
//! Each kernel is charged once for each element that it reads or writes. A grain that several contacts read is taken to
//! come from a cache, and shapes and tables too. So these are lower bounds.

use crate::contact::{ContactList, Families};

const WORD: u64 = 4;
const VECTOR: u64 = 16;
const GRAIN: u64 = size_of::<crate::contact::Grain>() as u64;
const POSE: u64 = size_of::<crate::contact::Pose>() as u64;
/// A velocity and a spin, or a force and a torque.
const SIX: u64 = 2 * VECTOR;
/// The owner and the partner.
const ENTRY: u64 = 2 * WORD;
/// What the narrow phase writes for a pair of features.
const RECORD: u64 = 4 * VECTOR;
/// A sphere's path through a projected step, and the least notes of a contact.
const PATH: u64 = 6 * VECTOR;
const NOTES: u64 = 2 * VECTOR;
/// A counting sort of one item: its key twice, a counter twice, and its place.
const SORT: u64 = 7 * WORD;

/// The sizes of a contact list.
pub(super) struct Traffic {
    grains: u64,
    /// Entries of whole bodies, entries of features, and those of the second that may stand for each other.
    plain: u64,
    features: u64,
    seamed: u64,
    /// The bytes of an entry's history, and of an impulse.
    history: u64,
    families: Families,
}

impl Traffic {
    pub(super) fn of(contacts: &ContactList) -> Self {
        let features = contacts.feature_entries().iter().sum::<usize>() as u64;
        Self {
            grains: contacts.grain_count() as u64,
            plain: contacts.entry_count() as u64 - features,
            features,
            seamed: contacts.seamed_entries() as u64,
            history: VECTOR * contacts.history_stride() as u64,
            families: contacts.families(),
        }
    }

    /// Anchor, sort and move the grains; search twice; then write each entry and carry its history.
    pub(super) fn rebuild(&self) -> u64 {
        let per_grain = 4 * (GRAIN + POSE) + SORT + 4 * VECTOR;
        let per_entry = 3 * ENTRY + 2 * self.history;
        self.grains * per_grain + self.plain * per_entry + self.features * (per_entry + 5 * VECTOR)
    }

    /// Write the records of features, and merge their seams.
    fn narrow_phase(&self) -> u64 {
        self.seamed * (ENTRY + 4 * VECTOR + RECORD)
    }

    pub(super) fn explicit_step(&self) -> u64 {
        let law = ENTRY + 2 * self.history;
        let features = self.narrow_phase() + self.seamed * RECORD + self.features * law;
        if self.families.is_shaped() {
            // The forces read each grain, a proposal reads and writes it, and the commit copies that.
            self.grains * 5 * (GRAIN + POSE) + features + self.features * 4 * SIX
        } else {
            // A grain reads its task and anchor, and rewrites itself and its orientation.
            self.grains * (2 * GRAIN + 4 * VECTOR) + self.plain * (law - WORD) + features + self.features * 2 * SIX
        }
    }

    /// One try of a projected step, without its iterations. `row` is the bytes of a contact's row.
    pub(super) fn projected_step(&self, contacts: u64, row: u64) -> u64 {
        // Touch, select, scan, compact and verify each entry. Features are also foreseen.
        let entries = (self.plain + self.features) * (3 * ENTRY + 8 * WORD + 3 * VECTOR);
        let features = self.narrow_phase() + self.features * (ENTRY + 3 * RECORD);
        // The notes are written by the trace, and read for the roles, the ledger and the check.
        let per_contact = 2 * SORT + 5 * (VECTOR + row) + 4 * NOTES + 7 * self.history + 2 * VECTOR;
        self.grains * (6 * GRAIN + 2 * POSE + 3 * PATH + 10 * SIX) + entries + features + contacts * per_contact
    }

    /// `iterations` of the projected solver, which add up to `contact_iterations` over their contacts.
    pub(super) fn projected_iterations(&self, iterations: u64, contact_iterations: u64, row: u64) -> u64 {
        // The gather needs the normal or both arms, and a shaped grain's orientation and moments.
        let geometry = if self.families.is_shaped() { SIX } else { VECTOR };
        let per_contact = VECTOR + row + 3 * self.history + 2 * WORD + geometry;
        iterations * self.grains * (3 * SIX + WORD + 2 * (geometry - VECTOR)) + contact_iterations * per_contact
    }
}
