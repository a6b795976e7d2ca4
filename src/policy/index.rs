//! Finds the globs that match an ID without looking at the others.

use std::{collections::HashMap, sync::Arc};

use aho_corasick::AhoCorasick;
use itertools::Itertools;

use super::{
    glob::{PreparedId, WILDCARDS},
    rule::Entry,
};

/// Each glob is filed under its anchor, which is its rarest run of plain characters. One pass over
/// an ID finds all the anchors in it, and only their globs are tried.
#[derive(Debug, Default)]
pub(super) struct Index {
    anchors: Option<AhoCorasick>,
    /// The globs of each anchor, in the order of `anchors`.
    anchored: Vec<Vec<Arc<Entry>>>,
    /// The globs that have only wildcards. They are tried on every ID.
    unanchored: Vec<Arc<Entry>>,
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
                None => index.unanchored.push(Arc::clone(rule)),
            }
        }
        let (anchors, anchored): (Vec<_>, Vec<_>) = by_anchor.into_iter().unzip();
        match AhoCorasick::new(anchors) {
            Ok(anchors) => return Self { anchors: Some(anchors), anchored, ..index },
            // Only gigabytes of anchors overflow the automaton. The answers stay right without it.
            Err(_) => index.unanchored.extend(anchored.into_iter().flatten()),
        }
        index
    }

    pub(super) fn matching(&self, id: &str) -> Vec<&Entry> {
        let mut globs = self.candidates(id);
        if !globs.is_empty() {
            let prepared = PreparedId::new(id);
            globs.retain(|rule| prepared.as_ref().is_some_and(|id| id.matches(&rule.entity)));
        }
        globs
    }

    /// The globs that have to be tried on `id`.
    pub(super) fn candidates(&self, id: &str) -> Vec<&Entry> {
        let found = self.anchors.iter().flat_map(|anchors| anchors.find_overlapping_iter(id));
        let anchors = found.map(|found| found.pattern().as_usize()).unique();
        let anchored = anchors.flat_map(|anchor| &self.anchored[anchor]);
        anchored.chain(&self.unanchored).map(Arc::as_ref).collect()
    }
}

fn runs(glob: &str) -> impl Iterator<Item = &str> {
    glob.split(WILDCARDS).filter(|run| !run.is_empty())
}
