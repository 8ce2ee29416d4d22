//! YADE's text files, from `export.text`, `export.textExt`, `export.textClumps` and `SpherePack.save`.

use super::text::Line;

/// The headings that the file's first line implies, if it is one of YADE's.
pub(super) fn headings(lines: &[Line<'_>]) -> Option<Vec<String>> {
    let format = match lines.first()?.text.split_whitespace().collect::<Vec<_>>()[..] {
        ["#format", format] => format,
        ["##PERIODIC::", ..] => "x_y_z_r_attrs",
        _ => return None,
    };
    let Some(named) = format.strip_suffix("_attrs") else { return Some(format.split('_').map(Into::into).collect()) };
    // The last comment above the rows names the attributes, if the writer did.
    let first_row = lines.iter().position(|line| !line.content().is_empty())?;
    let comment = lines[..first_row].iter().rev().find_map(|line| line.text.strip_prefix("# x y z r "));
    let given = named.split('_').chain(comment.unwrap_or_default().split_whitespace()).map(String::from);
    let mut headings: Vec<_> = given.collect();
    headings.extend((headings.len()..lines[first_row].words().len()).map(|at| format!("column {}", at + 1)));
    Some(headings)
}
