//! Finds the globs that match an ID without looking at the others.

use std::{collections::HashMap, sync::Arc};

use aho_corasick::AhoCorasick;
use itertools::Itertools;

use super::{
    glob::{Subject, WILDCARDS},
    rule::Entry,
};

/// A glob is filed under its rarest run of plain characters, its anchor, and one pass over an ID
/// finds all the anchors in it.
#[derive(Debug, Default)]
pub(super) struct Index {
    anchors: Option<AhoCorasick>,
    /// The globs of each anchor, in the order of `anchors`.
    anchored: Vec<Vec<Arc<Entry>>>,
    /// Globs of wildcards alone.
    loose: Vec<Arc<Entry>>,
}

impl Index {
    pub(super) fn new(globs: &[&Arc<Entry>]) -> Self {
        let mut index = Self::default();
        let uses = globs.iter().flat_map(|rule| runs(&rule.entity)).counts();
        let mut by_anchor: HashMap<&str, Vec<Arc<Entry>>> = HashMap::new();
        for &rule in globs {
            let anchor = runs(&rule.entity).min_by_key(|run| (uses[run], usize::MAX - run.len()));
            match anchor {
                Some(anchor) => by_anchor.entry(anchor).or_default().push(Arc::clone(rule)),
                None => index.loose.push(Arc::clone(rule)),
            }
        }
        let (anchors, anchored): (Vec<_>, Vec<_>) = by_anchor.into_iter().unzip();
        match AhoCorasick::new(anchors) {
            Ok(anchors) => (index.anchors, index.anchored) = (Some(anchors), anchored),
            // Only gigabytes of anchors overflow the automaton. The answers stay right without it.
            Err(_) => index.loose.extend(anchored.into_iter().flatten()),
        }
        index
    }

    pub(super) fn matching(&self, id: &str) -> Vec<&Entry> {
        let mut globs = self.candidates(id);
        if !globs.is_empty() {
            let subject = Subject::new(id);
            globs.retain(|rule| subject.as_ref().is_some_and(|id| id.matches(&rule.entity)));
        }
        globs
    }

    /// The globs that have to be tried on `id`.
    pub(super) fn candidates(&self, id: &str) -> Vec<&Entry> {
        let found = self
            .anchors
            .iter()
            .flat_map(|anchors| anchors.find_overlapping_iter(id))
            .map(|found| found.pattern().as_usize())
            .unique();
        found
            .flat_map(|anchor| &self.anchored[anchor])
            .chain(&self.loose)
            .map(Arc::as_ref)
            .collect()
    }
}

fn runs(glob: &str) -> impl Iterator<Item = &str> {
    glob.split(WILDCARDS).filter(|run| !run.is_empty())
}
