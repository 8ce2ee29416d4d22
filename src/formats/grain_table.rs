//! Tables of grains: a header that names the columns, then a row for each grain.

use std::path::Path;

use glam::{DQuat, DVec3, DVec4};

use super::lammps;
use super::text::{self, Line};
use crate::Result;
use crate::error::Place;

/// What a file says about one grain.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct GrainRow {
    pub line: usize,
    pub position: DVec3,
    pub radius: Option<f64>,
    pub semi_axes: Option<DVec3>,
    pub orientation: Option<DQuat>,
    pub velocity: Option<DVec3>,
    pub spin: Option<DVec3>,
    pub mass: Option<f64>,
    pub density: Option<f64>,
    pub fixed: Option<bool>,
    pub material: Option<String>,
    pub shape: Option<String>,
    /// The LAMMPS type.
    pub kind: Option<String>,
}

#[derive(Debug, Default)]
pub(crate) struct GrainTable {
    pub rows: Vec<GrainRow>,
    pub warnings: Vec<String>,
}

/// Each column, with the other names that it goes by. Names are compared in lower case, with letters and digits only.
const COLUMNS: [(&str, &[&str]); 30] = [
    ("x", &["posx", "positionx", "xu", "points0"]),
    ("y", &["posy", "positiony", "yu", "points1"]),
    ("z", &["posz", "positionz", "zu", "points2"]),
    ("radius", &["r", "rad"]),
    ("diameter", &["d"]),
    ("semix", &[]),
    ("semiy", &[]),
    ("semiz", &[]),
    ("shapex", &[]),
    ("shapey", &[]),
    ("shapez", &[]),
    ("vx", &["velx", "velocityx"]),
    ("vy", &["vely", "velocityy"]),
    ("vz", &["velz", "velocityz"]),
    ("wx", &["omegax"]),
    ("wy", &["omegay"]),
    ("wz", &["omegaz", "omega", "spin"]),
    ("angle", &["orientation"]),
    ("qw", &["quatw"]),
    ("qx", &["quati"]),
    ("qy", &["quatj"]),
    ("qz", &["quatk"]),
    ("mass", &[]),
    ("density", &[]),
    ("fixed", &[]),
    ("material", &[]),
    ("shape", &[]),
    ("type", &[]),
    ("id", &[]),
    ("group", &[]),
];

/// Reads a plain table, a LAMMPS data file or a LAMMPS dump, whichever the content shows it to be.
pub(crate) fn read(path: &Path, is_planar: bool) -> Result<GrainTable> {
    let text = text::read(path)?;
    let lines = Line::all(path, &text);
    let table = lammps::read(&lines).unwrap_or_else(|| read_plain(path, &lines, is_planar, None))?;
    if table.rows.is_empty() {
        return Err(Place::file(path).error("this file holds no grains", "give a row for each grain below the header"));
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

/// A heading's name, and the unit that follows it in brackets.
fn name_and_unit(heading: &str) -> (String, &str) {
    let (name, unit) = heading.split_once(['[', '(']).unwrap_or((heading, ""));
    (name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""), unit.trim_end_matches([']', ')']).trim())
}

/// Whether a cell could belong to a row of units below the header.
fn is_unit(cell: &str) -> bool {
    const UNITS: [&str; 15] =
        ["", "-", "m", "cm", "mm", "um", "µm", "px", "m/s", "mm/s", "rad", "rad/s", "deg", "kg", "g"];
    UNITS.contains(&cell.trim_matches(['[', ']', '(', ')']))
}

fn column_of(heading: &str) -> Option<&'static str> {
    let name = name_and_unit(heading).0;
    COLUMNS.iter().find(|(column, others)| *column == name || others.contains(&&*name)).map(|column| column.0)
}

/// The headings of a line that could be the header, and its separator.
fn as_header(line: &Line<'_>, is_planar: bool) -> Option<(Vec<String>, Option<char>)> {
    [Some(';'), Some(','), Some('|'), None, Some('\t')].into_iter().find_map(|separator| {
        let mut headings: Vec<String> = Vec::new();
        for cell in split(line.text.trim_start_matches('#'), separator) {
            match headings.last_mut() {
                Some(heading) if separator.is_none() && cell.starts_with(['[', '(']) => heading.push_str(cell),
                _ => headings.push(cell.into()),
            }
        }
        let has = |column| headings.iter().any(|heading| column_of(heading) == Some(column));
        (has("x") && has("y") && (is_planar || has("z"))).then_some((headings, separator))
    })
}

/// `unnamed` gives the columns of a table that has no header, where that is allowed.
pub(super) fn read_plain(
    path: &Path,
    lines: &[Line<'_>],
    is_planar: bool,
    unnamed: Option<&[&str]>,
) -> Result<GrainTable> {
    let header = (0..).zip(lines).take(1000).find_map(|(at, line)| Some((at, at + 1, as_header(line, is_planar)?)));
    let assumed = unnamed.zip(lines.iter().position(|line| !line.content().is_empty())).map(|(columns, at)| {
        let separator = [';', ','].into_iter().find(|it| lines[at].content().contains(*it));
        (at, at, (columns.iter().map(|it| it.to_string()).collect(), separator))
    });
    let Some((index, mut first_row, (mut headings, separator))) = header.or(assumed) else {
        let place = lines.first().map_or(Place::file(path), Line::place);
        let (columns, example) = if is_planar { ("x and y", "x,y,radius") } else { ("x, y and z", "x,y,z,radius") };
        return Err(place.error(
            format!("no header names the columns {columns}"),
            format!("start with a line such as `{example}`"),
        ));
    };
    let below = lines.get(first_row).map_or(Vec::new(), |line| split(line.content(), separator));
    if index < first_row && below.len() == headings.len() && below.iter().all(|cell| is_unit(cell)) {
        headings
            .iter_mut()
            .zip(below)
            .filter(|it| it.1.len() > usize::from(it.1 == "-"))
            .for_each(|(heading, unit)| *heading += &format!("[{}]", unit.trim_matches(['[', ']', '(', ')'])));
        first_row += 1;
    }
    let mut table = GrainTable::default();
    let mut header = Header::new(&lines[index], &headings)?;
    // Beside decimal points, a comma would separate thousands.
    header.decimal_comma = separator != Some(',') && !lines[first_row..].iter().any(|it| it.content().contains('.'));
    table.warnings.extend(header.check_units(&lines[index], &headings)?);
    let ignored: Vec<_> = headings.iter().filter(|it| !it.is_empty() && column_of(it).is_none()).cloned().collect();
    if !ignored.is_empty() {
        table.warnings.push(format!("{}: ignoring the columns `{}`", path.display(), ignored.join("`, `")));
    }
    for line in &lines[first_row..] {
        let cells = split(line.content(), separator);
        if cells.iter().any(|cell| !cell.is_empty()) {
            table.rows.push(header.read_row(line, &cells)?);
        }
    }
    Ok(table)
}

/// Which column each cell of a row belongs to.
pub(super) struct Header {
    columns: Vec<Option<&'static str>>,
    decimal_comma: bool,
}

impl Header {
    pub(super) fn new(line: &Line<'_>, headings: &[impl AsRef<str>]) -> Result<Self> {
        let named = headings.iter().rposition(|heading| !heading.as_ref().is_empty()).map_or(0, |last| last + 1);
        let columns: Vec<_> = headings[..named].iter().map(|heading| column_of(heading.as_ref())).collect();
        let count = |column: &str| columns.iter().filter(|it| **it == Some(column)).count();
        if let Some(twice) = columns.iter().flatten().find(|column| count(column) > 1) {
            return Err(line.place().error(format!("two columns give `{twice}`"), "remove or rename one of them"));
        }
        for set in
            [&["x", "y"][..], &["qw", "qx", "qy", "qz"], &["semix", "semiy", "semiz"], &["shapex", "shapey", "shapez"]]
        {
            if let Some(missing) = set.iter().find(|it| count(it) == 0 && set.iter().any(|other| count(other) > 0)) {
                return Err(line.place().error(format!("there is no column `{missing}`"), "add it to the header"));
            }
        }
        Ok(Self { columns, decimal_comma: false })
    }

    /// Scenes have no units, so nothing is converted. Mixed units are refused, and unusual ones draw a warning.
    fn check_units(&self, line: &Line<'_>, headings: &[String]) -> Result<Option<String>> {
        let in_degrees = |it: &&String| {
            column_of(it).is_some()
                && ["deg", "°", "rpm"].iter().any(|unit| name_and_unit(it).1.to_lowercase().starts_with(unit))
        };
        if let Some(heading) = headings.iter().find(in_degrees) {
            return Err(line.place().error(format!("`{heading}` is not in radians"), "convert that column"));
        }
        let is_length = |heading: &&String| matches!(column_of(heading), Some("x" | "y" | "z" | "radius" | "diameter"));
        let mut units = headings.iter().filter(is_length).map(|it| name_and_unit(it).1).filter(|it| !it.is_empty());
        let Some(first) = units.next() else { return Ok(None) };
        if let Some(other) = units.find(|unit| !unit.eq_ignore_ascii_case(first)) {
            let remedy = "give all lengths in the scene's unit";
            return Err(line.place().error(format!("the lengths are in both `{first}` and `{other}`"), remedy));
        }
        Ok((!first.eq_ignore_ascii_case("m")).then(|| {
            format!(
                "{}: lengths in `{first}` are taken as they are, so the scene must use that unit",
                line.place().name
            )
        }))
    }

    pub(super) fn read_row(&self, line: &Line<'_>, cells: &[&str]) -> Result<GrainRow> {
        let width = self.columns.len();
        if cells.len() < width || cells[width..].iter().any(|cell| !cell.is_empty()) {
            let cause = format!("this row has {} values, and the header has {width} columns", cells.len());
            return Err(line.place().error(cause, "give a value for each column, and separate them as in the header"));
        }
        let cell = |column: &str| self.columns.iter().position(|it| *it == Some(column)).map(|index| cells[index]);
        let number = |column: &str| cell(column).map(|text| self.number(line, column, text)).transpose();
        let positive = |column: &str| match number(column)? {
            Some(value) if value <= 0.0 => {
                Err(line.place().error(format!("the {column} is {value}"), "give a number above zero"))
            }
            value => Ok(value),
        };
        let vector = |columns: [&str; 3]| -> Result<Option<DVec3>> {
            let parts = [number(columns[0])?, number(columns[1])?, number(columns[2])?];
            Ok(parts.iter().any(Option::is_some).then(|| parts.map(Option::unwrap_or_default).into()))
        };
        let orientation = match (vector(["qx", "qy", "qz"])?, number("qw")?) {
            (Some(vector), Some(w)) => {
                Some(DQuat::from_vec4(DVec4::from((vector, w)).try_normalize().ok_or_else(|| {
                    line.place().error("the quaternion has no length", "give 1, 0, 0, 0 for no rotation")
                })?))
            }
            _ => number("angle")?.map(DQuat::from_rotation_z),
        };
        // LAMMPS gives whole axes. Other shapes have zeros there.
        let halved = vector(["shapex", "shapey", "shapez"])?.map(|it| it / 2.0);
        let semi_axes = vector(["semix", "semiy", "semiz"])?.or(halved).filter(|it| *it != DVec3::ZERO);
        if let Some(semi_axes) = semi_axes.filter(|it| it.min_element() <= 0.0) {
            return Err(line.place().error(format!("the semi-axes are {semi_axes}"), "give three numbers above zero"));
        }
        let fixed = match cell("fixed").map(str::to_lowercase).as_deref() {
            Some("true") => Some(true),
            Some("false") => Some(false),
            _ => number("fixed")?.map(|flag| flag != 0.0),
        };
        Ok(GrainRow {
            line: line.number,
            position: vector(["x", "y", "z"])?.unwrap_or_default(),
            radius: positive("radius")?.or(positive("diameter")?.map(|diameter| diameter / 2.0)),
            orientation,
            semi_axes,
            velocity: vector(["vx", "vy", "vz"])?,
            spin: vector(["wx", "wy", "wz"])?,
            mass: positive("mass")?,
            density: positive("density")?,
            fixed,
            material: cell("material").map(Into::into),
            shape: cell("shape").map(Into::into),
            kind: cell("type").map(Into::into),
        })
    }

    fn number(&self, line: &Line<'_>, column: &str, text: &str) -> Result<f64> {
        let with_point = || text.replace('\u{2212}', "-").replace(',', if self.decimal_comma { "." } else { "," });
        let value = text.parse().or_else(|_| with_point().parse()).ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| {
            let cause = format!("`{text}` in the column `{column}` is not a finite number");
            line.place().error(cause, "write numbers as 0.25 or 2.5e-1, without units or thousands separators")
        })
    }
}
