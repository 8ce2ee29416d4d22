//! Reads the last frame of a text dump of LAMMPS or LIGGGHTS.

use glam::{DAffine3, DMat3, DVec3};

use super::atoms::{check_count, id_of, in_id_order};
use super::columns::Header;
use super::decimals::Mark;
use super::grain_row::GrainTable;
use super::text::Line;
use crate::Result;

/// The name of a coordinate that a better one makes needless.
const SPARE: &str = "spare";
const AXES: [&str; 3] = ["x", "y", "z"];
/// What follows an axis in the name of a coordinate, the best first: plain, unwrapped, scaled, and scaled and unwrapped.
const COORDINATES: [&str; 4] = ["", "u", "s", "su"];
/// Columns that say nothing of how a grain starts, and are left out without a warning.
const IDLE: [&str; 13] = ["ix", "iy", "iz", "fx", "fy", "fz", "tqx", "tqy", "tqz", "proc", "procp1", "element", "q"];

/// The names under which the columns are read, and the axes whose coordinates are shares of the box.
fn translate<'a>(headings: &[&'a str]) -> (Vec<&'a str>, [bool; 3]) {
    let (mut names, mut is_scaled) = (headings.to_vec(), [false; 3]);
    for (index, axis) in AXES.into_iter().enumerate() {
        let kind_of = |name: &str| COORDINATES.iter().position(|kind| name.strip_prefix(axis) == Some(kind));
        let best = headings.iter().filter_map(|name| kind_of(name)).min();
        is_scaled[index] = best.is_some_and(|best| COORDINATES[best].starts_with('s'));
        for name in names.iter_mut().filter(|name| kind_of(name).is_some()) {
            *name = if kind_of(name) == best { axis } else { SPARE };
        }
    }
    // The superquadrics of LIGGGHTS have their semi-axes where LAMMPS has whole ones.
    if headings.iter().any(|name| matches!(*name, "quat1" | "blockiness1" | "roundness1")) {
        for (whole, half) in [("shapex", "semi_x"), ("shapey", "semi_y"), ("shapez", "semi_z")] {
            names.iter_mut().filter(|name| **name == whole).for_each(|name| *name = half);
        }
    }
    (names, is_scaled)
}

/// The map from shares of the box to positions, for the frame whose `ITEM: ATOMS` line is at `at`.
fn read_box(lines: &[Line<'_>], at: usize) -> Result<DAffine3> {
    let remedy = "write the dump with `x y z`, or with its `ITEM: BOX BOUNDS`";
    let title = lines[..at].iter().rposition(|line| line.text.starts_with("ITEM: BOX BOUNDS"));
    let title =
        title.ok_or_else(|| lines[at].place().error("the positions are scaled, and there is no box", remedy))?;
    let has = |word: &str| lines[title].words().contains(&word);
    let width = if has("abc") { 4 } else { 2 + usize::from(has("xy")) };
    let row = |axis: usize| {
        let line = &lines[(title + 1 + axis).min(at)];
        let numbers: Option<Vec<_>> = line.words().iter().map(|word| Mark::Point.parse(word)).collect();
        let numbers = numbers.filter(|it| it.len() == width);
        let numbers = numbers.ok_or_else(|| line.place().error(format!("the box needs {width} numbers here"), remedy));
        numbers.map(|it| [0, 1, 2, 3].map(|at| it.get(at).copied().unwrap_or_default()))
    };
    let rows = [row(0)?, row(1)?, row(2)?];
    let column = |index: usize| DVec3::from(rows.map(|row| row[index]));
    if has("abc") {
        let edges = DMat3::from_cols(column(0), column(1), column(2)).transpose();
        return Ok(DAffine3::from_mat3_translation(edges, column(3)));
    }
    // A tilted box is given by the upright one around it.
    let [xy, xz, yz] = column(2).to_array();
    let overhang = |pick: fn(f64, f64) -> f64| DVec3::new(pick(xy, 0.0) + pick(xz, 0.0), pick(yz, 0.0), 0.0);
    let (low, high) = (column(0) - overhang(f64::min), column(1) - overhang(f64::max));
    let size = high - low;
    Ok(DAffine3::from_cols(DVec3::X * size.x, DVec3::new(xy, size.y, 0.0), DVec3::new(xz, yz, size.z), low))
}

/// Reads the frame whose `ITEM: ATOMS` line is at `at`.
pub(super) fn read(lines: &[Line<'_>], at: usize, is_planar: bool) -> Result<GrainTable> {
    let (title, atoms) = (&lines[at], &lines[at + 1..]);
    let headings = &title.words()[2..];
    let (names, is_scaled) = translate(headings);
    if !names.contains(&"x") {
        return Err(title.place().error("the dump has no positions", "write it with `dump custom ... x y z`"));
    }
    let cell = is_scaled.contains(&true).then(|| read_box(lines, at)).transpose()?;
    let is_upright = |cell: DAffine3| cell.matrix3 == DMat3::from_diagonal(cell.matrix3.diagonal());
    if !cell.is_none_or(is_upright) && (0..3).any(|axis| names.contains(&AXES[axis]) && !is_scaled[axis]) {
        return Err(title.place().error("only some coordinates of a tilted box are scaled", "write it with `x y z`"));
    }
    if let Some(next) = atoms.iter().find(|line| line.text.starts_with("ITEM:")) {
        return Err(next.place().error("the last frame was cut short", "delete this line and those below it"));
    }

    let header = Header::new(title, &names)?;
    let mut rows = Vec::new();
    for line in atoms.iter().filter(|line| !line.content().is_empty()) {
        let cells = line.words();
        let mut row = header.read_row(line, &cells)?;
        if let Some(placed) = cell.map(|cell| cell.transform_point3(row.position)) {
            row.position = DVec3::select(is_scaled.into(), placed, row.position);
            // LAMMPS keeps two dimensions in the middle of a thin box, which rounding must not leave.
            row.position.z *= f64::from(!is_planar);
        }
        rows.push((header.index_of("id").map_or(Ok(0), |column| id_of(line, cells[column]))?, row));
    }
    let count = lines[..at].iter().rposition(|line| line.text.starts_with("ITEM: NUMBER OF ATOMS"));
    check_count(title, count.map(|index| lines[index + 1].content()), rows.len())?;

    let mut warnings = Vec::from_iter(header.ignored(title, |name| name != SPARE && !IDLE.contains(&name)));
    if !is_planar && !names.contains(&"z") {
        warnings.push(format!("{}: the dump has no `z`, so all grains start at z = 0", title.place().name));
    }
    Ok(GrainTable { rows: in_id_order(rows), warnings })
}
