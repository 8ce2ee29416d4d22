//! Finds the rows of a spreadsheet that sum up the grains above them, and are no grains.

use glam::DVec4;

use super::columns::Header;
use super::grain_row::GrainRow;
use super::text::Line;
use crate::Result;

#[rustfmt::skip]
const LABELS: [&str; 27] = [
    "total", "totals", "subtotal", "sum", "mean", "average", "avg", "median", "min", "minimum", "max", "maximum",
    "std", "stdev", "stddev", "sd", "count", "summe", "gesamt", "ergebnis", "mittelwert", "somme", "moyenne", "suma",
    "promedio", "totale", "totaal",
];
/// So many rows at the end of a table are compared with those above them.
const LAST_ROWS: usize = 8;
/// A spreadsheet may have rounded its sum or mean by this share.
const ROUNDING: f64 = 1e-3;

/// The cell that marks a row as a summary, if one does. A row with an id of its own is a grain, whatever its notes say.
pub(super) fn label<'a>(header: &Header, cells: &[&'a str]) -> Option<&'a str> {
    if has_id(header, cells) {
        return None;
    }
    let is_label = |cell: &str| {
        let mut words = cell.split(|c: char| !c.is_alphanumeric());
        cell.starts_with(char::is_alphabetic) && words.any(|word| LABELS.iter().any(|it| it.eq_ignore_ascii_case(word)))
    };
    let first = cells.iter().position(|cell| !cell.is_empty());
    let can_hold_label = |index: usize| {
        let names_a_thing = ["material", "shape", "type"].iter().any(|it| header.index_of(it) == Some(index));
        header.is_spare(index) || (Some(index) == first && !names_a_thing)
    };
    (0..cells.len()).find(|index| can_hold_label(*index) && is_label(cells[*index])).map(|index| cells[index])
}

/// Whether the row has an id with a number in it.
pub(super) fn has_id(header: &Header, cells: &[&str]) -> bool {
    header.index_of("id").and_then(|at| cells.get(at)).is_some_and(|id| id.contains(|c: char| c.is_ascii_digit()))
}

/// Looks among the last rows for a sum or a mean that has no label.
///
/// The middle of a symmetric arrangement is a mean too, so one is refused only if an empty line sets it off.
pub(super) fn check_unlabelled(rows: &[GrainRow], lines: &[Line<'_>]) -> Result<Option<String>> {
    let values = |row: &GrainRow| row.position.extend(row.radius.unwrap_or_default());
    let first = rows.len().saturating_sub(LAST_ROWS).max(2).min(rows.len());
    let (mut sum, mut warning): (DVec4, _) = (rows[..first].iter().map(values).sum(), None);
    for (index, row) in rows.iter().enumerate().skip(first) {
        let (own, line) = (values(row), &lines[row.line - 1]);
        let equals = |other: DVec4| (own - other).abs().cmple(ROUNDING * (own.abs() + ROUNDING * own.length())).all();
        let is_set_off = row.line > rows[index - 1].line + 1 && rows[index - 1].line == rows[index - 2].line + 1;
        let (is_sum, is_mean) = (equals(sum), equals(sum / index as f64));
        let doubt = format!("this row is the {} of those above it", if is_sum { "sum" } else { "mean" });
        if (is_sum && row.radius.is_some()) || ((is_sum || is_mean) && is_set_off) {
            return Err(line.place().error(doubt, "remove it; if it is a grain, move it to the top of the table"));
        }
        if (is_sum || is_mean) && index > 2 {
            warning.get_or_insert(format!("{}: {doubt}; remove it if it is no grain", line.place().name));
        }
        sum += own;
    }
    Ok(warning)
}
