//! Reads a run's series back.

use std::path::Path;

use super::text::{self, Line};
use crate::Result;

pub(crate) struct Series {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

pub(crate) fn read(path: &Path) -> Result<Series> {
    let text = text::read(path)?;
    let lines = Line::all(path, &text);
    let columns: Vec<_> = lines.first().map_or("", |it| it.text).split(',').map(String::from).collect();
    let row = |line: &Line<'_>| {
        let values = line
            .text
            .split(',')
            .map(str::parse)
            .collect::<Result<Vec<f64>, _>>()
            .ok()
            .filter(|it| it.len() == columns.len());
        values.ok_or_else(|| line.place().error("this is no row of the series", "use the file as the run wrote it"))
    };
    // A run that was killed may have left half a row.
    let whole = lines.iter().take(text.matches('\n').count()).skip(1);
    Ok(Series { rows: whole.map(row).collect::<Result<_>>()?, columns })
}

impl Series {
    /// The rows with these columns. One that the file lacks is NaN.
    pub(crate) fn in_order_of(&self, columns: &[String]) -> impl Iterator<Item = Vec<f64>> {
        let places: Vec<_> = columns.iter().map(|name| self.columns.iter().position(|it| it == name)).collect();
        self.rows.iter().map(move |row| places.iter().map(|place| place.map_or(f64::NAN, |it| row[it])).collect())
    }
}
