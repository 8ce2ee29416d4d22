//! Takes chosen rows out of some arrays, and puts rows in. A parcel has a record for each, with all its columns.

use std::ops::Range;

use crate::Result;
use crate::contact::{Packed, Switches, VECTOR_BYTES, write_places};
use crate::gpu::{Array, Binding, Dispatch, Store};

pub(super) type Vector = [u32; 4];

pub(super) const OUTBOX: Array<Vector> = Array::new("outbox");
pub(super) const INBOX: Array<Vector> = Array::new("inbox");
const CHOSEN: Array<u32> = Array::new("chosen_rows");

/// Some vectors of each row of an array.
#[derive(Clone)]
pub(crate) struct Column {
    pub(super) array: &'static str,
    first_row: usize,
    /// The vectors of a row. Zero is for a row of one word, which takes a whole vector in a record.
    stride: usize,
    vectors: Range<usize>,
}

impl Column {
    pub(super) fn sized(array: &'static str, bytes: usize) -> Self {
        Self { array, first_row: 0, stride: bytes / VECTOR_BYTES, vectors: 0..bytes.div_ceil(VECTOR_BYTES) }
    }

    pub(crate) fn of<T>(array: Array<T>) -> Self {
        Self::sized(array.name, size_of::<T>())
    }

    pub(crate) fn packed(element: &Packed, switches: Switches) -> Self {
        Self::sized(element.array, element.bytes(switches))
    }

    pub(crate) fn starting_at(self, first_row: usize) -> Self {
        Self { first_row, ..self }
    }

    pub(crate) fn only(self, vectors: Range<usize>) -> Self {
        Self { vectors, ..self }
    }
}

/// The vectors of a record.
pub(super) fn width_of(columns: &[Column]) -> usize {
    columns.iter().map(|it| it.vectors.len()).sum()
}

/// The kernels that fill [`OUTBOX`] from the `count` rows in `places`, or else empty [`INBOX`] into them.
pub(super) fn copying(
    store: &mut Store,
    is_outgoing: bool,
    (places, count): (Array<u32>, usize),
    columns: &[Column],
) -> Result<Vec<Dispatch>> {
    let (parcel, width) = (if is_outgoing { OUTBOX } else { INBOX }, width_of(columns));
    let kernels = if is_outgoing { ["pack_vectors", "pack_words"] } else { ["unpack_vectors", "unpack_words"] };
    store.reserve(parcel, (count * width).next_power_of_two())?;
    let (mut plan, mut offset) = (store.plan(), 0);
    for Column { array, first_row, stride, vectors } in columns {
        let bindings = [
            ("row_layout", Binding::Value((*stride.max(&1) | vectors.start << 8 | vectors.len() << 16) as u32)),
            ("record_layout", Binding::Value((width | offset << 8 | first_row << 16) as u32)),
            ("places", Binding::Array(places.name)),
            ("parcel", Binding::Array(parcel.name)),
            ("vectors", Binding::Array(array)),
            ("words", Binding::Array(array)),
        ];
        plan.run_with("ranks/parcels", kernels[usize::from(*stride == 0)], count * vectors.len(), &bindings)?;
        offset += vectors.len();
    }
    Ok(plan.take())
}

/// The records of these rows, one after the other.
pub(super) fn fetch(store: &mut Store, rows: &[u32], columns: &[Column]) -> Result<Vec<Vector>> {
    write_places(store, CHOSEN, rows)?;
    let packing = copying(store, true, (CHOSEN, rows.len()), columns)?;
    store.submit(&packing)?;
    store.read(OUTBOX, 0..rows.len() * width_of(columns))
}

pub(super) fn deposit(store: &mut Store, rows: &[u32], columns: &[Column], records: &[Vector]) -> Result<()> {
    write_places(store, CHOSEN, rows)?;
    let unpacking = copying(store, false, (CHOSEN, rows.len()), columns)?;
    store.write(INBOX, records)?;
    store.submit(&unpacking)
}
