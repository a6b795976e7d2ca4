//! Parts of cards and lists that several subjects share.

use crate::{reply::Line, synapse};

/// Shows one part of a card. A part that has failed to load says so, and the card is still shown.
pub(crate) fn part<T, L: Into<Line>>(
    loaded: synapse::Result<T>,
    show: impl FnOnce(T) -> L,
) -> Line {
    match loaded {
        Ok(value) => show(value).into(),
        Err(error) if error.is_unsupported() => Line::default(),
        Err(_) => "⚠️ could not be loaded".into(),
    }
}

/// The labels whose flag is set.
pub(crate) fn those_set<const N: usize>(flags: [(bool, &str); N]) -> impl Iterator<Item = &str> {
    flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, label)| label)
}

/// The names in a table of a flag's values, for [`arg::choice`](crate::language::arg::choice).
pub(crate) fn choices<T>(table: &[(&'static str, T)]) -> Vec<&'static str> {
    table.iter().map(|(name, _)| *name).collect()
}

pub(crate) fn chosen<T: Copy>(table: &[(&'static str, T)], name: Option<&str>) -> Option<T> {
    table.iter().find(|(known, _)| Some(*known) == name).map(|(_, value)| *value)
}
