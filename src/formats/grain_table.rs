//! Tables of grains: a header that names the columns, then a row for each grain.

use std::path::Path;

use super::columns::{Header, column_of};
use super::grain_row::{GrainRow, GrainTable};
use super::text::{self, Line};
use super::{decimals, lammps, totals, yade};
use crate::Result;
use crate::error::Place;

/// Reads a plain table, a file of YADE, a LAMMPS data file or a LAMMPS dump, whichever the content shows it to be.
pub(crate) fn read(path: &Path, is_planar: bool) -> Result<GrainTable> {
    let text = text::read(path)?;
    let lines = Line::all(path, &text);
    let of_lammps = lammps::read(&lines, is_planar);
    let is_from_a_program = of_lammps.is_some() || yade::headings(&lines).is_some();
    let mut table = of_lammps.unwrap_or_else(|| read_plain(path, &lines, is_planar, None))?;
    if table.rows.is_empty() {
        return Err(Place::file(path).error("this file holds no grains", "give a row for each grain below the header"));
    }
    // People often leave the last line open, but these programs never do.
    if let Some(last) = lines.last().filter(|_| is_from_a_program && !text.ends_with(char::is_whitespace)) {
        let doubt = "the last line has no end, so its last number may be cut; check that the file is whole";
        table.warnings.push(format!("{}: {doubt}", last.place().name));
    }
    Ok(table)
}

/// Splits at a separator that is not in quotes, or at blanks when there is none.
fn split(text: &str, separator: Option<char>) -> Vec<&str> {
    let mut quoted = false;
    let cells = text.split(|c: char| {
        quoted ^= c == '"';
        !quoted && separator.map_or(c.is_whitespace(), |separator| c == separator)
    });
    cells.filter(|cell| separator.is_some() || !cell.is_empty()).map(|it| it.trim().trim_matches('"').trim()).collect()
}

/// Whether a cell could belong to a row of units below the header.
fn is_unit(cell: &str) -> bool {
    const UNITS: [&str; 15] =
        ["", "-", "m", "cm", "mm", "um", "µm", "px", "m/s", "mm/s", "rad", "rad/s", "deg", "kg", "g"];
    UNITS.contains(&cell.trim_matches(['[', ']', '(', ')']))
}

/// How a table is laid out.
struct Layout {
    /// The indices of the line that names the columns, and of the first below it.
    header: usize,
    first_row: usize,
    headings: Vec<String>,
    separator: Option<char>,
}

impl Layout {
    /// With the line at `index` as its header, if that could be one.
    fn headed_by(lines: &[Line<'_>], index: usize, is_planar: bool) -> Option<Self> {
        let split_by = |separator: Option<char>| {
            let mut headings: Vec<String> = Vec::new();
            for cell in split(lines[index].text.trim_start_matches('#'), separator) {
                match headings.last_mut() {
                    Some(heading) if separator.is_none() && cell.starts_with(['[', '(']) => heading.push_str(cell),
                    _ => headings.push(cell.into()),
                }
            }
            let has = |column| headings.iter().any(|heading| column_of(heading) == Some(column));
            (has("x") && has("y") && (is_planar || has("z"))).then_some(Self {
                header: index,
                first_row: index + 1,
                headings,
                separator,
            })
        };
        // Tabs may be mere blanks, which are doubled or mixed with spaces to line the columns up.
        let row = lines[index + 1..].iter().find(|line| !line.content().is_empty());
        let fits_tabs = |layout: &Self| {
            row.is_some_and(|row| split(row.uncommented(), Some('\t')).len() == layout.headings.len())
                && !lines[index].text.trim().contains("\t\t")
        };
        [';', ',', '|']
            .into_iter()
            .find_map(|separator| split_by(Some(separator)))
            .or_else(|| split_by(Some('\t')).filter(fits_tabs))
            .or_else(|| split_by(None))
            .or_else(|| split_by(Some('\t')))
    }

    fn find(lines: &[Line<'_>], is_planar: bool, unnamed: Option<&[&str]>) -> Option<Self> {
        if let Some(headings) = yade::headings(lines) {
            return Some(Self { header: 0, first_row: 1, headings, separator: None });
        }
        let headed = (0..lines.len().min(1000)).find_map(|index| Self::headed_by(lines, index, is_planar));
        headed.map(|layout| layout.with_units(lines)).or_else(|| {
            let first_row = lines.iter().position(|line| !line.content().is_empty())?;
            let separator = [';', ','].into_iter().find(|it| lines[first_row].content().contains(*it));
            let headings = unnamed?.iter().map(|it| it.to_string()).collect();
            Some(Self { header: first_row, first_row, headings, separator })
        })
    }

    /// Takes a row of units below the header into the headings.
    fn with_units(mut self, lines: &[Line<'_>]) -> Self {
        let below = lines.get(self.first_row).map_or(Vec::new(), |line| self.cells(line));
        if below.len() == self.headings.len() && below.iter().all(|cell| is_unit(cell)) {
            for (heading, unit) in self.headings.iter_mut().zip(below).filter(|it| !matches!(it.1, "" | "-")) {
                *heading += &format!("[{}]", unit.trim_matches(['[', ']', '(', ')']));
            }
            self.first_row += 1;
        }
        self
    }

    fn cells<'a>(&self, line: &Line<'a>) -> Vec<&'a str> {
        let cells = split(line.uncommented(), self.separator);
        match self.separator {
            Some('\t') if cells.len() != self.headings.len() => split(line.content(), None),
            _ => cells,
        }
    }

    /// The lines below the header that are not empty, with their cells.
    fn rows<'a>(&self, lines: &'a [Line<'a>]) -> impl Iterator<Item = (&'a Line<'a>, Vec<&'a str>)> {
        let rows = lines[self.first_row..].iter().map(|line| (line, self.cells(line)));
        rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
    }
}

/// `unnamed` gives the columns of a table that has no header, where that is allowed.
pub(super) fn read_plain(
    path: &Path,
    lines: &[Line<'_>],
    is_planar: bool,
    unnamed: Option<&[&str]>,
) -> Result<GrainTable> {
    let Some(layout) = Layout::find(lines, is_planar, unnamed) else {
        let place = lines.first().map_or(Place::file(path), Line::place);
        let (columns, example) = if is_planar { ("x and y", "x,y,radius") } else { ("x, y and z", "x,y,z,radius") };
        return Err(place.error(
            format!("no header names the columns {columns}"),
            format!("start with a line such as `{example}`"),
        ));
    };
    let title = &lines[layout.header];
    let mut header = Header::new(title, &layout.headings)?;
    if header.index_of("x").is_none() {
        return Err(title.place().error("this format has no positions", "export spheres, as `x_y_z_r`"));
    }
    let mut warnings: Vec<_> = header.check_units(title)?.into_iter().chain(header.ignored(title, |_| true)).collect();
    if layout.separator == Some(';') || lines[layout.first_row..].iter().any(|line| may_hold_comma(line, &layout)) {
        let numbers = layout.rows(lines).flat_map(|(line, cells)| header.numeric(cells).map(move |it| (line, it)));
        let (mark, doubt) = decimals::mark_of(numbers, layout.separator)?;
        header.mark = mark;
        warnings.extend(doubt);
    }
    let rows = read_rows(&header, layout.rows(lines), &mut warnings)?;
    warnings.extend(totals::check_unlabelled(&rows, lines)?);
    Ok(GrainTable { rows, warnings })
}

/// Whether a cell of this line can hold a comma. Most tables have none, and need not be searched for their mark.
fn may_hold_comma(line: &Line<'_>, layout: &Layout) -> bool {
    line.text.contains(if layout.separator == Some(',') { '"' } else { ',' })
}

/// Rows of totals at the end of the table are left out.
fn read_rows<'a>(
    header: &Header,
    lines: impl Iterator<Item = (&'a Line<'a>, Vec<&'a str>)>,
    warnings: &mut Vec<String>,
) -> Result<Vec<GrainRow>> {
    let (mut rows, mut summary) = (Vec::new(), None);
    // The first row shows whether grains have ids, and whether words such as `max` are their notes.
    let mut first = None;
    for (line, cells) in lines {
        let (has_id, label) = (totals::has_id(header, &cells), totals::label(header, &cells));
        let (needs_id, has_notes) = *first.get_or_insert((has_id, label.is_some()));
        if let Some(label) = label.filter(|_| !has_notes) {
            warnings.push(format!("{}: leaving out the row `{label}`, which is no grain", line.place().name));
            summary.get_or_insert((line, label));
        } else if let Some((line, label)) = summary {
            let cause = format!("the row `{label}` looks like a summary, but other rows follow it");
            return Err(line.place().error(cause, "remove all that is no grain; if it is one, change that word"));
        } else {
            rows.push(header.read_row(line, &cells)?);
            if needs_id && !has_id {
                let cause = "this row has no id like those above it, so it may be no grain";
                return Err(line.place().error(cause, "remove it, or give it an id"));
            }
        }
    }
    Ok(rows)
}
