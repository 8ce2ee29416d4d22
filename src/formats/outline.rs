//! Tables of the points of an outline, as traced from an image.

use std::path::Path;

use glam::DVec2;

use super::grain_row::GrainTable;
use super::grain_table;
use super::text::{self, Line};
use crate::Result;
use crate::error::Place;
use crate::shape::crossing;

/// Reads a closed outline from a table with a header, or from bare rows of x and y, with the table's warnings.
pub(crate) fn read(path: &Path) -> Result<(Vec<DVec2>, Vec<String>)> {
    let text = text::read(path)?;
    let lines = Line::all(path, &text);
    let GrainTable { mut rows, warnings } = grain_table::read_plain(path, &lines, true, Some(&["x", "y"]))?;
    rows.dedup_by_key(|row| row.position);
    let first = rows.first().map(|row| row.position);
    rows.pop_if(|last| Some(last.position) == first);
    if rows.len() < 3 {
        return Err(
            Place::file(path).error("an outline needs three points", "give a row of x and y for each, in order")
        );
    }
    let points: Vec<_> = rows.iter().map(|row| row.position.truncate()).collect();
    match crossing(&points) {
        Some((a, b, at)) => Err(lines[rows[b].line - 1].place().error(
            format!(
                "the outline crosses itself at {at:.4}, between this point and the next, and after line {}",
                rows[a].line
            ),
            "give the points in their order along the outline",
        )),
        None => Ok((points, warnings)),
    }
}
