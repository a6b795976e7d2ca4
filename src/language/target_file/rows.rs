//! Splits a file's text into rows of cells, whether it is a list, a table or JSON.

use itertools::Itertools;
use serde_json::Value;

use super::{FileError, MAX_ROWS, Wanted};
use crate::language::{chars::is_blank, ids};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// A list that was copied out of a chat or a Markdown page may have this around it.
const FENCE: &str = "```";

/// How many rows are looked at to find the delimiter.
const SAMPLE_ROWS: usize = 200;

/// A table with more columns than this is cut off, which bounds the memory that it takes.
const MAX_COLUMNS: usize = 256;

pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// Yields the lines inside a cell that look like rows. A quote that never closed hides them.
    pub(super) fn swallowed_lines<'a>(
        &'a self,
        wanted: Wanted<'a>,
    ) -> impl Iterator<Item = (usize, &'a str)> {
        let inner = self.cells.iter().flat_map(|cell| cell.lines().skip(1));
        (self.line + 1..).zip(inner).filter(move |(_, text)| {
            text.split(DELIMITERS.map(char::from)).any(|cell| wanted.target(cell.trim()).is_some())
        })
    }
}

/// Returns the rows that are neither empty nor comments.
pub(super) fn split(text: &str, wanted: Wanted) -> Result<Vec<Row>, FileError> {
    let rows: Vec<_> = if let Some(text) = json_part(text) {
        json(text)?
    } else {
        let delimiter = delimiter(text, wanted);
        table(text, delimiter)
            .take(MAX_ROWS + 1)
            .map(|row| without_remark(rejoined(row, delimiter, wanted), wanted))
            .collect()
    };
    if rows.len() > MAX_ROWS { Err(FileError::TooManyTargets) } else { Ok(rows) }
}

/// Picks the delimiter that gives the most IDs, and among those the most cells.
fn delimiter(text: &str, wanted: Wanted) -> u8 {
    let score = |delimiter: &u8| {
        let cells = table(text, *delimiter).take(SAMPLE_ROWS).flat_map(|row| row.cells);
        let cells = cells.collect_vec();
        let ids = cells.iter().filter(|cell| wanted.target(cell).is_some()).count();
        (ids, cells.len())
    };
    DELIMITERS.into_iter().rev().max_by_key(score).unwrap_or(b',')
}

fn table(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Reading valid UTF-8 from memory into rows of any length can't fail.
    reader.into_records().flatten().filter_map(|record| {
        let position = record.position()?;
        // A record's position is before the empty lines that precede it.
        let rest = text.get(usize::try_from(position.byte()).ok()?..).unwrap_or_default();
        let line = usize::try_from(position.line()).ok()?
            + rest.bytes().take_while(|byte| *byte == b'\n').count();
        let mut cells: Vec<_> = record.iter().take(MAX_COLUMNS).map(clean).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        (!is_comment(cells.first()?)).then_some(Row { line, cells })
    })
}

/// Drops padding, and the apostrophe that keeps a spreadsheet from running `@…` as a formula.
fn clean(cell: &str) -> String {
    cell.trim_matches(|c: char| is_blank(c) || c.is_control()).trim_start_matches('\'').to_owned()
}

/// Whether a row is a comment. An alias, or a header's first column, may start with `#` too.
fn is_comment(first_cell: &str) -> bool {
    let Some(rest) = first_cell.strip_prefix('#') else {
        return first_cell.starts_with("//") || first_cell.starts_with(FENCE);
    };
    let is_prose = rest.split_once(' ').is_some_and(|(first, _)| !first.contains(':'));
    is_prose || rest.starts_with([' ', '\t', '@', '!', '#'])
}

/// Rejoins `@x,y:example.org`, which is one user. Its first half would name a local user.
fn rejoined(mut row: Row, delimiter: u8, wanted: Wanted) -> Row {
    let whole = row.cells.join(&char::from(delimiter).to_string());
    let id = whole.split_whitespace().find(|word| word.starts_with('@')).unwrap_or_default();
    if ids::has_separator_in_name(id, wanted.local) {
        row.cells = vec![whole];
    }
    row
}

/// In a plain list, drops the bullet before an ID and the remark after it.
fn without_remark(mut row: Row, wanted: Wanted) -> Row {
    if let [cell] = &mut row.cells[..]
        && !cell.contains('\n')
    {
        let mut words = cell.split_whitespace().skip_while(|word| ["-", "*", "•"].contains(word));
        let id = words.next().filter(|word| word.contains(':') && wanted.target(word).is_some());
        let is_remark = words.next().is_none_or(|word| ids::read(word, wanted.local) == Ok(None));
        if is_remark && let Some(id) = id {
            *cell = id.to_owned();
        }
    }
    row
}

/// Returns the text below any opening comments, if that text is JSON.
fn json_part(text: &str) -> Option<&str> {
    let preamble =
        text.split_inclusive('\n').take_while(|line| line.trim().is_empty() || is_comment(line));
    let text = text[preamble.map(str::len).sum()..].trim().trim_end_matches(FENCE);
    let is_list =
        text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', '"', ']']));
    (is_list || text.starts_with('{')).then_some(text)
}

/// Turns a JSON list into rows. The keys of its objects become the header.
fn json(text: &str) -> Result<Vec<Row>, FileError> {
    let entries: Vec<Value> = serde_json::from_str(text)
        .map_err(|error| FileError::Json(format!("it goes wrong at line {}", error.line())))?;
    if entries.len() > MAX_ROWS {
        return Err(FileError::TooManyTargets);
    }
    let objects = entries.iter().filter_map(Value::as_object);
    let keys: Vec<_> =
        objects.flat_map(|object| object.keys()).unique().take(MAX_COLUMNS).cloned().collect();
    let cell = |value: &Value| {
        value.as_str().map_or_else(|| value.to_string(), |text| clean(&text.replace('\n', " ")))
    };
    let rows = entries.iter().zip(1..).map(|(entry, line)| {
        let cells = match entry.as_object() {
            Some(object) => {
                keys.iter().map(|key| object.get(key).map(cell).unwrap_or_default()).collect()
            }
            None => vec![cell(entry)],
        };
        Row { line, cells }
    });
    let header = (!keys.is_empty()).then(|| Row { line: 0, cells: keys.clone() });
    Ok(header.into_iter().chain(rows).collect())
}
