//! Cuts a shader down to what one kernel needs. It then compiles sooner, and more scenes can share it.

use std::collections::{HashMap, HashSet};

fn is_separator(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}

pub(super) fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(is_separator).filter(|word| !word.is_empty())
}

/// Writes each alias out. naga's HLSL has its helpers for a type once for each name, which no compiler accepts.
pub(super) fn without_aliases(text: &str) -> String {
    let aliases: HashMap<_, _> = text.lines().filter_map(alias_in).collect();
    let lines = text.split_inclusive('\n').map(|line| if alias_in(line).is_some() { "\n" } else { line });
    let pieces = lines.flat_map(|line| line.split_inclusive(is_separator));
    let split = pieces.map(|piece| piece.split_at(piece.trim_end_matches(is_separator).len()));
    split.flat_map(|(word, rest)| [aliases.get(word).unwrap_or(&word), rest]).collect()
}

fn alias_in(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("alias ")?.trim_end().strip_suffix(';')?.split_once(" = ")
}

/// The text's declarations, each with the attributes before it and the empty lines after it.
fn declarations(text: &str) -> Vec<&str> {
    let (mut starts, mut place, mut follows_attribute) = (vec![0], 0, false);
    for line in text.split_inclusive('\n') {
        if line.starts_with(|c: char| c.is_alphabetic() || c == '@') && !follows_attribute {
            starts.push(place);
        }
        follows_attribute = line.starts_with('@') && !line.contains(';');
        place += line.len();
    }
    starts.push(text.len());
    starts.windows(2).map(|ends| &text[ends[0]..ends[1]]).collect()
}

fn name_of(declaration: &str) -> Option<&str> {
    let mut words = words(declaration).skip_while(|word| !["fn", "const", "struct", "alias", "var"].contains(word));
    match words.next()? {
        "var" => declaration.split_once(':')?.0.split_whitespace().next_back(),
        _ => words.next(),
    }
}

/// Leaves only the declarations that `entry` reaches, each on the lines that it had. The text has no comments.
pub(super) fn reached_from(entry: &str, text: &str) -> String {
    let declarations = declarations(text);
    let mut unreached: HashMap<_, _> = declarations.iter().filter_map(|it| Some((name_of(it)?, *it))).collect();
    let mut reached: Vec<_> = unreached.remove(entry).into_iter().collect();
    while let Some(declaration) = reached.pop() {
        reached.extend(words(declaration).filter_map(|word| unreached.remove(word)));
    }
    let unreached: HashSet<_> = unreached.into_values().collect();
    let kept = |it: &&str| if unreached.contains(it) { "\n".repeat(it.lines().count()) } else { it.to_string() };
    declarations.iter().map(kept).collect()
}

/// Empties each block `if SWITCH {` or `if SWITCH && … {` whose switch is off, unless it has an `else`. Drivers inline
/// what it calls before they find it dead, and that takes most of their time.
pub(super) fn without_dead_blocks(text: &str, is_off: impl Fn(&str) -> bool) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    for start in 0..lines.len() {
        let code = lines[start].trim();
        let condition = code.strip_prefix("if ").and_then(|it| it.strip_suffix(" {"));
        if condition.and_then(|it| it.split(" && ").next()).is_some_and(&is_off) {
            let indent = |line: &str| line.len() - line.trim_start().len();
            let is_end = |line: &&str| !line.trim().is_empty() && indent(line) <= indent(lines[start]);
            let length = lines[start + 1..].iter().position(is_end).filter(|it| lines[start + 1 + it].trim() == "}");
            lines[start + 1..][..length.unwrap_or(0)].fill("");
        }
    }
    lines.join("\n") + "\n"
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_blocks_that_cannot_run_and_have_no_else_are_emptied() {
        let kept =
            "  if OFF || x {\n    a;\n  }\n  if OFF {\n    b;\n  } else {\n    c;\n  }\n  if ON {\n    d;\n  }\n";
        let text = format!("  if OFF && x {{\n    if y {{\n\n    }}\n  }}\n{kept}");
        let expected = format!("  if OFF && x {{\n\n\n\n  }}\n{kept}");
        assert_eq!(super::without_dead_blocks(&text, |name| name == "OFF"), expected);
    }

    #[test]
    fn only_what_a_kernel_reaches_stays_and_on_its_lines() {
        let text = "const A = 1;\nconst B = A;\n@binding(0) var<storage, read> x: u32;\n\nvar<workgroup> y: u32;\n\
            fn f(\n    a: u32,\n) {\n    x + B;\n}\n@compute\nfn one() {\n    y;\n}\n@compute\nfn two() {\n    f();\n}\n";
        let expected = "const A = 1;\nconst B = A;\n@binding(0) var<storage, read> x: u32;\n\n\n\
            fn f(\n    a: u32,\n) {\n    x + B;\n}\n\n\n\n\n@compute\nfn two() {\n    f();\n}\n";
        assert_eq!(super::reached_from("two", text), expected);
    }
}
