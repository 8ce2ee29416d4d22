//! The ids and counts of atoms, as LAMMPS's data files and dumps both have them.

use super::grain_row::GrainRow;
use super::text::Line;
use crate::Result;

pub(super) fn id_of(line: &Line<'_>, word: &str) -> Result<u64> {
    word.parse().map_err(|_| line.place().error(format!("`{word}` is not an atom id"), "ids are whole numbers"))
}

pub(super) fn check_count(line: &Line<'_>, stated: Option<&str>, found: usize) -> Result<()> {
    if stated.is_none_or(|stated| stated.parse() == Ok(found)) {
        return Ok(());
    }
    let cause = format!("the file announces {} atoms, and {found} follow", stated.unwrap_or_default());
    Err(line.place().error(cause, "the file may have been cut short; write it again"))
}

pub(super) fn in_id_order(mut rows: Vec<(u64, GrainRow)>) -> Vec<GrainRow> {
    rows.sort_by_key(|row| row.0);
    rows.into_iter().map(|row| row.1).collect()
}
