//! Tables of the spheres of a clump.

use std::path::Path;

use glam::DVec3;

use super::grain_table;
use super::text::{self, Line};
use crate::Result;
use crate::error::Place;

/// A centre and a radius.
type Sphere = (DVec3, f64);

/// Reads centres and radii from a table with a header, or from bare rows of x, y, z and radius, or in a plane without z.
///
/// The table's warnings come with them.
pub(crate) fn read(path: &Path, is_planar: bool) -> Result<(Vec<Sphere>, Vec<String>)> {
    let text = text::read(path)?;
    let lines = Line::all(path, &text);
    let columns: &[&str] = if is_planar { &["x", "y", "radius"] } else { &["x", "y", "z", "radius"] };
    let table = grain_table::read_plain(path, &lines, is_planar, Some(columns))?;
    if table.rows.is_empty() {
        return Err(Place::file(path).error("this file holds no spheres", "give a row of x, y, z and radius for each"));
    }
    let sphere = |row: &super::grain_row::GrainRow| match row.radius {
        Some(radius) => Ok((row.position, radius)),
        None => Err(lines[row.line - 1].place().error("this sphere has no radius", "add a column `radius`")),
    };
    Ok((table.rows.iter().map(sphere).collect::<Result<_>>()?, table.warnings))
}
