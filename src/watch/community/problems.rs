//! Tells the team what the lists ask for and the bot won't or can't do: once, while it lasts.

use std::collections::BTreeSet;

use super::Watcher;
use crate::{
    engine::post,
    plan::Result,
    reply::{Doc, Line, Status},
};

/// The setting that holds the problems that have been told.
const TOLD: &str = "community_problems";
const SHOWN: usize = 10;

impl Watcher {
    pub(super) fn has_problems(&self) -> Result<bool> {
        Ok(!self.told()?.is_empty())
    }

    pub(super) fn add_problems(&self, problems: &[Line]) -> Result<()> {
        self.tell(problems, self.told()?)
    }

    /// Forgets all others, so that one which comes back is told again.
    pub(super) fn set_problems(&self, problems: &[Line]) -> Result<()> {
        self.tell(problems, BTreeSet::new())
    }

    fn told(&self) -> Result<BTreeSet<String>> {
        Ok(self.store.read(|db| db.setting(TOLD))?.unwrap_or_default())
    }

    fn tell(&self, problems: &[Line], mut lasting: BTreeSet<String>) -> Result<()> {
        let told = self.told()?;
        lasting.extend(problems.iter().map(Line::to_string));
        if lasting == told {
            return Ok(());
        }
        let new = problems.iter().filter(|it| !told.contains(&it.to_string()));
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
