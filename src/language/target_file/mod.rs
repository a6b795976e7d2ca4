//! Reads targets from an uploaded list, table or export, as people really save them.

mod column;
mod encoding;
mod rows;
#[cfg(test)]
mod tests;

use std::collections::HashSet;

use ruma::ServerName;

pub(crate) use self::encoding::decode;
use super::{Ref, RefKind, ids, mistake::shorten};

pub(crate) const MAX_BYTES: usize = 10 * 1024 * 1024;
pub(crate) const MAX_TARGETS: usize = 100_000;

/// The most rows that are not empty, counting duplicates and unreadable rows.
pub(crate) const MAX_ROWS: usize = 3 * MAX_TARGETS;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TargetFile {
    /// Each target once, in the file's order. Patterns are never among them.
    pub targets: Vec<Ref>,
    /// The number and the start of each line, or JSON entry, that gave no target.
    pub unreadable: Vec<(usize, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum FileError {
    #[error("The file is larger than {} MB. Split it into smaller files.", MAX_BYTES / 1024 / 1024)]
    TooLarge,
    #[error("The file has more than {MAX_TARGETS} entries. Split it into smaller files.")]
    TooManyTargets,
    #[error("The file is not text. Save it as CSV or plain text, in UTF-8.")]
    NotText,
    #[error(
        "The file is not a JSON list of IDs or objects: {0}. Export it again, \
         or list one ID per line."
    )]
    Json(String),
    #[error(
        "Both {0} and {1} hold IDs. Name the one with the targets “target” in a header, \
         or list one ID per line."
    )]
    TwoColumns(String, String),
    #[error(
        "Only a few rows of {0} hold IDs. If they are the targets, name that column \
         “target” in a header."
    )]
    SparseColumn(String),
    #[error(
        "No line of the file names {0}. List one whole ID per line, \
         or name the column with the IDs “target”."
    )]
    NoTargets(String),
}

/// Reads the targets of these `kinds` from a file. `local` completes short IDs like `@bob`.
pub(crate) fn read(
    bytes: &[u8],
    local: &ServerName,
    kinds: &[RefKind],
) -> Result<TargetFile, FileError> {
    if bytes.len() > MAX_BYTES {
        return Err(FileError::TooLarge);
    }
    let kinds: Vec<_> = kinds.iter().copied().filter(|kind| *kind != RefKind::Pattern).collect();
    let wanted = Wanted { local, kinds: &kinds };
    let rows = rows::split(&decode(bytes)?, wanted)?;
    let (column, rows) = column::choose(&rows, wanted)?;

    let mut file = TargetFile::default();
    let mut seen = HashSet::new();
    for row in rows {
        match row.cells.get(column).and_then(|cell| wanted.target(cell)) {
            Some(target) if seen.insert(target.to_string()) => file.targets.push(target),
            Some(_) => {}
            None => file.unreadable.push((row.line, shorten(&row.cells.join(", ")))),
        }
        file.unreadable
            .extend(row.swallowed_lines(wanted).map(|(line, text)| (line, shorten(text))));
        if file.targets.len() > MAX_TARGETS {
            return Err(FileError::TooManyTargets);
        }
    }
    if file.targets.is_empty() {
        return Err(wanted.not_found());
    }
    Ok(file)
}

/// What counts as a target in this file.
#[derive(Clone, Copy)]
struct Wanted<'a> {
    local: &'a ServerName,
    kinds: &'a [RefKind],
}

impl Wanted<'_> {
    /// Returns the target in `cell`, if the cell holds one and nothing else.
    fn target(self, cell: &str) -> Option<Ref> {
        if cell.contains(char::is_whitespace) || ids::split(cell, self.local).len() > 1 {
            return None;
        }
        let id = ids::read(cell, self.local).ok()?.or_else(|| ids::server(cell, self.local))?;
        let is_glob = matches!(&id, Ref::Server(server) if server.as_str().contains(['*', '?']));
        (self.kinds.contains(&id.kind()) && !is_glob).then_some(id)
    }

    fn not_found(self) -> FileError {
        FileError::NoTargets(RefKind::either(self.kinds))
    }
}
