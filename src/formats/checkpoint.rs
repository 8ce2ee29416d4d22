//! The container of a checkpoint.
//!
//! | bytes | content |
//! |---|---|
//! | 8 | `SCREECKP` |
//! | 4, 4 | the version of the format, and the length of the header |
//! | | the header in JSON: the `state`, and the name and length of each of the `arrays` |
//! | | those arrays, as 32-bit words |
//! | 4 | the CRC-32 of all that precedes it |
//!
//! Numbers are little-endian.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::Place;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"SCREECKP";
const FORMAT: u32 = 2;

/// The arrays whose elements gained words at their end in format 2, with their lengths in both formats.
const GROWN_SINCE_1: [(&str, usize, usize); 4] =
    [("poses", 16, 20), ("platen_states", 6, 7), ("clock", 37, 57), ("signals", 17, 20)];
/// The words of a platen's state that hold its speed, and since format 2 that of the last step.
const PLATEN_SPEEDS: [usize; 2] = [1, 6];

pub(crate) type Arrays = BTreeMap<String, Vec<u32>>;

#[derive(Serialize, Deserialize)]
struct Header<T> {
    state: T,
    arrays: Vec<(String, usize)>,
}

pub(crate) fn write(out: &mut impl Write, state: &impl Serialize, arrays: &Arrays) -> io::Result<()> {
    let header = serde_json::to_vec(&Header {
        state,
        arrays: arrays.iter().map(|(name, words)| (name.clone(), words.len())).collect(),
    })?;
    let start = [&MAGIC[..], &FORMAT.to_le_bytes(), &(header.len() as u32).to_le_bytes(), &header].concat();
    let mut checksum = crc32fast::Hasher::new();
    for bytes in std::iter::once(&start[..]).chain(arrays.values().map(|words| bytemuck::cast_slice(words))) {
        checksum.update(bytes);
        out.write_all(bytes)?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())
}

pub(crate) fn damaged(path: &Path, how: &str) -> Error {
    let remedy = "delete it; `scree resume` then goes on from the checkpoint before it, or from the start";
    Place::file(path).error(format!("this checkpoint is damaged: {how}"), remedy)
}

pub(crate) fn read<T: DeserializeOwned>(path: &Path) -> Result<(T, Arrays)> {
    let bytes = std::fs::read(path).map_err(|error| {
        Place::file(path).error(format!("cannot read this checkpoint: {error}"), "check its permissions")
    })?;
    let Some((content, checksum)) = bytes.split_last_chunk().filter(|it| it.0.len() >= 16 && it.0.starts_with(MAGIC))
    else {
        return Err(damaged(path, "it does not start as one"));
    };
    if crc32fast::hash(content) != u32::from_le_bytes(*checksum) {
        return Err(damaged(path, "its checksum does not match"));
    }
    let [format, length]: [u32; 2] = bytemuck::pod_read_unaligned(&content[8..16]);
    if !(1..=FORMAT).contains(&format) {
        return Err(Place::file(path).error(
            format!("this checkpoint has format {format}"),
            format!("this release reads formats up to {FORMAT}; use a later Scree"),
        ));
    }
    let (header, mut rest) =
        content[16..].split_at_checked(length as usize).ok_or_else(|| damaged(path, "its header is cut short"))?;
    let header: Header<T> = serde_json::from_slice(header).map_err(|error| damaged(path, &error.to_string()))?;
    let mut arrays = Arrays::new();
    for (name, words) in header.arrays {
        let array = rest.split_off(..words.saturating_mul(4)).ok_or_else(|| damaged(path, "an array is cut short"))?;
        arrays.insert(name, bytemuck::pod_collect_to_vec(array));
    }
    if format == 1 {
        migrate_from_1(&mut arrays);
    }
    Ok((header.state, arrays))
}

/// Zero is right for all the new words but one: the ledger starts empty, and no step has looked ahead.
fn migrate_from_1(arrays: &mut Arrays) {
    for (name, old, new) in GROWN_SINCE_1 {
        let Some(words) = arrays.get_mut(name) else { continue };
        let grown = |element: &[u32]| [element, &vec![0; new - old]].concat();
        *words = words.chunks(old).flat_map(grown).collect();
        if name == "platen_states" {
            words.chunks_exact_mut(new).for_each(|state| state[PLATEN_SPEEDS[1]] = state[PLATEN_SPEEDS[0]]);
        }
    }
}
