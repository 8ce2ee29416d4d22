//! Tells from a table's numbers whether a point or a comma is its decimal mark.

use super::text::Line;
use crate::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// A finite number, if the text is one.
    pub(super) fn parse(self, text: &str) -> Option<f64> {
        let plain = || text.replace('\u{2212}', "-").replace(',', if self == Self::Comma { "." } else { "," });
        text.parse().or_else(|_| plain().parse()).ok().filter(|value: &f64| value.is_finite())
    }
}

/// Whether the mark in a number could separate its thousands, as in `1.250`.
fn could_group(number: &str) -> bool {
    let mut groups = number.trim_start_matches(['-', '+', '\u{2212}']).split(['.', ',']);
    let is_digits = |group: &str| group.bytes().all(|it| it.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The numbers that hold one of the two marks: the first, and whether in any it can only be the decimal mark.
#[derive(Default)]
struct Uses<'a> {
    first: Option<(&'a Line<'a>, &'a str)>,
    is_decimal: bool,
}

/// The mark of these numbers, with a warning if it is a guess.
pub(super) fn mark_of<'a>(
    numbers: impl Iterator<Item = (&'a Line<'a>, &'a str)>,
    separator: Option<char>,
) -> Result<(Mark, Option<String>)> {
    let (mut points, mut commas) = (Uses::default(), Uses::default());
    for (line, number) in numbers {
        let Some(last_mark) = number.chars().rfind(|it| ".,".contains(*it)) else { continue };
        let uses = if last_mark == '.' { &mut points } else { &mut commas };
        uses.first.get_or_insert((line, number));
        uses.is_decimal = uses.is_decimal || !could_group(number);
    }
    let guess = |(line, number): (&Line<'_>, &str)| {
        let value = number.replace(',', ".");
        format!("{}: `{number}` is taken as {value}; if its mark separates thousands, remove it", line.place().name)
    };
    // Semicolons separate the columns where commas are decimal marks.
    let expects_commas = separator == Some(';');
    match (points.first, commas.first) {
        (Some((line, number)), Some(_)) if !points.is_decimal && (commas.is_decimal || expects_commas) => {
            let cause = format!("`{number}` is ambiguous beside decimal commas: its point may separate thousands");
            Err(line.place().error(cause, "save the table without thousands separators, and with one decimal mark"))
        }
        (None, Some(first)) if commas.is_decimal || separator != Some(',') => {
            Ok((Mark::Comma, (!commas.is_decimal && !expects_commas).then(|| guess(first))))
        }
        (first, _) => Ok((Mark::Point, first.filter(|_| expects_commas && !points.is_decimal).map(guess))),
    }
}
