//! Finds the one column of a table that holds the targets.

use std::collections::BTreeMap;

use super::{FileError, Wanted, rows::Row};
use crate::language::{mistake::quote, names::squash};

/// Headers that declare a column to be the targets. synmod's exports use the first four.
const TARGET_NAMES: [&str; 6] = ["userid", "roomid", "media", "target", "mxid", "matrixid"];

/// Headers of columns that may mention someone without meaning them.
const REMARK_NAMES: [&str; 10] = [
    "note",
    "comment",
    "reason",
    "remark",
    "description",
    "displayname",
    "reporter",
    "reportedby",
    "victim",
    "moderator",
];

/// Other words that mark a row as the header.
const OTHER_NAMES: [&str; 8] =
    ["user", "username", "account", "id", "name", "room", "alias", "server"];

/// Returns the column with the targets, and the rows below any title and header.
pub(super) fn choose<'r>(rows: &'r [Row], wanted: Wanted) -> Result<(usize, &'r [Row]), FileError> {
    let has_target = |row: &Row| row.cells.iter().any(|cell| wanted.target(cell).is_some());
    let first = rows.iter().position(has_target).ok_or_else(|| wanted.not_found())?;
    // Without a known header, the lines above the first ID may be mistyped IDs, and are kept.
    let header_at = rows[..first].iter().rposition(is_header);
    let header = rows[..first].get(header_at.unwrap_or(first.saturating_sub(1)));
    let name =
        |column: usize| header.and_then(|row| row.cells.get(column)).map_or("", String::as_str);
    let label = |column: usize| match name(column) {
        "" => format!("column {}", column + 1),
        name => format!("column {}", quote(name)),
    };

    let mut counts = BTreeMap::<usize, usize>::new();
    for (column, cell) in rows[first..].iter().flat_map(|row| row.cells.iter().enumerate()) {
        if wanted.target(cell).is_some() {
            *counts.entry(column).or_default() += 1;
        }
    }
    let is_declared =
        header.is_some_and(|row| row.cells.iter().any(|cell| is_among(cell, &TARGET_NAMES)));
    counts.retain(|column, _| {
        let name = name(*column);
        if is_declared { is_among(name, &TARGET_NAMES) } else { !is_among(name, &REMARK_NAMES) }
    });

    let mut candidates = counts.into_iter();
    let (column, count) = candidates.next().ok_or_else(|| wanted.not_found())?;
    if let Some((other, _)) = candidates.next() {
        return Err(FileError::TwoColumns(label(column), label(other)));
    }
    let data = &rows[header_at.map_or(0, |at| at + 1)..];
    if !is_declared && column > 0 && count * 2 < data.len() {
        return Err(FileError::SparseColumn(label(column)));
    }
    Ok((column, data))
}

fn is_header(row: &Row) -> bool {
    let names = [&TARGET_NAMES[..], &REMARK_NAMES, &OTHER_NAMES];
    // The keys of a JSON file are given as line 0, and are always its header.
    row.line == 0 || row.cells.iter().any(|cell| names.iter().any(|names| is_among(cell, names)))
}

fn is_among(cell: &str, names: &[&str]) -> bool {
    let name = squash(cell.trim_matches(|c: char| !c.is_alphanumeric()));
    names.contains(&name.strip_suffix('s').unwrap_or(&name))
}
