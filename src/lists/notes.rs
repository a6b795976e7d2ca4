//! Tells the team what the lists ask for and the bot won't do: once, while it lasts.

use std::collections::BTreeSet;

use super::Watcher;
use crate::{
    engine::post,
    plan::Result,
    reply::{Doc, Line, Status},
};

/// The setting that holds the notes that have been told.
const TOLD: &str = "community_problems";
const SHOWN: usize = 10;

impl Watcher {
    /// If these `are_all`, any other is forgotten, so that it is told again when it comes back.
    pub(super) fn tell_notes(&self, notes: &[Line], are_all: bool) -> Result<()> {
        let told: BTreeSet<String> = self.store.read(|db| db.setting(TOLD))?.unwrap_or_default();
        let kept = told.iter().filter(|_| !are_all).cloned();
        let lasting: BTreeSet<_> = notes.iter().map(Line::to_string).chain(kept).collect();
        if lasting == told {
            return Ok(());
        }
        let new = notes.iter().filter(|it| !told.contains(&it.to_string()));
        let doc = match new.collect::<Vec<_>>().as_slice() {
            [] => None,
            [only] => Some(Doc::new(*only)),
            many => Some(Doc::new("The protected rooms need a look.").list(
                "Problems",
                many.iter().copied(),
                SHOWN,
            )),
        };
        Ok(self.store.write(|db| {
            if let Some(doc) = doc {
                post(db, &doc.lead(Status::Partial.icon()), None, None)?;
            }
            db.set_setting(TOLD, &lasting)
        })?)
    }
}
