//! What a step does, in the terms that guards, approval, undo and answers need.

use std::fmt::Display;

use super::Work;
use crate::target::Target;

#[derive(Clone, Debug)]
pub(crate) struct Effect {
    pub work: Work,
    /// Further kinds of work that this particular step does.
    pub besides: Vec<Work>,
    pub deed: Deed,
    /// The users and rooms that the step bears on.
    pub touches: Vec<(Target, Impact)>,
    /// Names the one thing that the step sets, such as "suspension of @spam:example.org". Of two
    /// steps with one facet, the later wins: it replaces a timer and bars the earlier one's undo.
    pub facet: Option<String>,
    /// Why the step can't be undone, and the nearest remedy.
    pub finality: Option<&'static str>,
    /// Whether the plan merely found the target, like a file in a room. If a guard objects to such
    /// a step, only the step is left out, and the command is not refused.
    pub is_found: bool,
}

/// How an answer counts steps: "Suspended" 3 "account"s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Deed {
    pub past: &'static str,
    pub noun: &'static str,
    /// Whether an answer lists each step that worked, as well as counting them.
    pub is_itemised: bool,
}

/// What a step means for one of its targets. The guards know nothing else of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Impact {
    /// No guard applies.
    Harmless,
    /// Decides a complaint or a record about a user, who can't do that themselves.
    Judges,
    /// Acts on someone's presence or messages in a room, and leaves the room as it is.
    Moderates,
    Changes,
    /// Keeps a user from taking part.
    LocksOut,
    /// Leaves an account, or a room, of no use to anyone.
    Closes,
    /// Gives someone the power of an account, or power in a room.
    HandsOver,
}

impl Impact {
    pub(crate) fn changes(self) -> bool {
        !matches!(self, Self::Harmless | Self::Judges)
    }

    pub(crate) fn locks_out(self) -> bool {
        matches!(self, Self::LocksOut | Self::Closes)
    }
}

impl Effect {
    /// `Effect::new(Work::Suspend, "Suspended", "account")`
    pub(crate) fn new(work: Work, past: &'static str, noun: &'static str) -> Self {
        Self {
            work,
            besides: Vec::new(),
            is_found: false,
            deed: Deed { past, noun, is_itemised: false },
            touches: Vec::new(),
            facet: None,
            finality: None,
        }
    }

    pub(crate) fn besides(mut self, works: impl IntoIterator<Item = Work>) -> Self {
        self.besides.extend(works);
        self
    }

    pub(crate) fn found(self) -> Self {
        Self { is_found: true, ..self }
    }

    pub(crate) fn on(mut self, target: impl Into<Target>, impact: Impact) -> Self {
        self.touches.push((target.into(), impact));
        self
    }

    /// A facet is stored, so its wording never changes.
    pub(crate) fn sets(mut self, what: &str, of: impl Display) -> Self {
        self.facet = Some(format!("{what} of {of}"));
        self
    }

    pub(crate) fn for_good(mut self, why_and_remedy: &'static str) -> Self {
        self.finality = Some(why_and_remedy);
        self
    }

    pub(crate) fn itemised(mut self) -> Self {
        self.deed.is_itemised = true;
        self
    }
}

impl Deed {
    /// How the target's history words the deed: "suspended", but "files quarantined".
    pub(crate) fn on_card(self, target: &Target) -> String {
        let past = self.past.to_lowercase();
        match (target, self.noun) {
            (Target::User(_), "account" | "user") | (Target::Room(_), "room") => past,
            (Target::Media(_), "file") => past,
            (_, noun) if past.ends_with(" in") || past.ends_with(" from") => {
                format!("{past} {noun}s")
            }
            (_, noun) => format!("{noun}s {past}"),
        }
    }
}
