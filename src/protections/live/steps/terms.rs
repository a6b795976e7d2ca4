//! Adds terms to the filter, or takes them out.

use std::collections::HashSet;

use super::tune::work_of;
use crate::{
    plan::Services,
    protections::live::settings,
    protections::{ProtectionId, Term},
    steps::prelude::*,
};

/// The memo that holds how many of the terms had to change.
const CHANGED: &str = "changed";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetTerms {
    pub terms: Vec<Term>,
    pub on: bool,
}

impl SetTerms {
    /// The terms that are not yet as they should be.
    fn open(&self, run: &Run<'_>) -> Result<Vec<Term>> {
        let stored: HashSet<Term> = run.read(|db| db.terms())?.into_iter().collect();
        Ok(self.terms.iter().filter(|term| stored.contains(term) != self.on).cloned().collect())
    }

    pub(crate) fn name(&self) -> Line {
        name_all(&self.terms, "term", |term| quoted(term.text()))
    }
}

#[typetag::serde(name = "set_terms")]
#[async_trait]
impl Step for SetTerms {
    fn effect(&self) -> Effect {
        if self.on {
            Effect::new(Work::Filter, "Extended", "filter")
        } else {
            Effect::new(Work::Unfilter, "Shortened", "filter")
        }
    }

    /// A new term aims `words` at someone, as taking an allowed domain away aims `links`.
    fn entails(&self, services: &Services) -> Result<Vec<Work>> {
        let is_allowed = |term: &Term| matches!(term, Term::Allowed(_));
        let protection = if self.on && !self.terms.iter().all(is_allowed) {
            ProtectionId::WORDS
        } else if !self.on && self.terms.iter().any(is_allowed) {
            ProtectionId::LINKS
        } else {
            return Ok(Vec::new());
        };
        let settings = services.read(settings)?;
        let rooms = settings.rooms.keys().map(|room| Some(&**room)).chain([None]);
        let in_use = rooms.filter_map(|room| settings.effective(protection, room));
        Ok(in_use.flat_map(|setting| work_of(&setting)).collect())
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let terms = self.open(run)?;
        if terms.is_empty() {
            let has = if self.on { "The filter already has " } else { "The filter doesn't have " };
            return Ok(Found::already(words![has, self.name(), "."]));
        }
        run.remember(CHANGED, &terms.len())?;
        Ok(Found::undone_by(Self { terms, on: !self.on }))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        writes
            .store
            .write(|db| self.terms.iter().try_for_each(|term| db.set_term(term, self.on)))?;
        run.protections.reload_filter()
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let changed = run.recall(CHANGED)?.unwrap_or(self.terms.len());
        let what = if changed < self.terms.len() {
            let all = human::count(self.terms.len(), "term");
            format!("{} of {all}", human::number(changed)).into()
        } else {
            self.name()
        };
        let done = if self.on {
            words!["Added ", what, " to the filter"]
        } else {
            words!["Removed ", what, " from the filter"]
        };
        Ok(Verdict::of(self.open(run)?.is_empty(), done, "The filter is unchanged."))
    }
}
