//! What a step does, in the terms that guards, approval, undo and answers need.

use std::fmt::Display;

use crate::target::Target;

#[derive(Clone, Debug)]
pub(crate) struct Effect {
    /// Every command whose work this step does, whichever command planned it. The step needs their
    /// roles and their second approval, so that no other command is a way round either.
    pub commands: Vec<&'static str>,
    pub deed: Deed,
    /// The users and rooms that the step bears on.
    pub touches: Vec<(Target, Impact)>,
    /// Names the one thing that the step sets, such as "suspension of @spam:example.org". Of two
    /// steps with one facet, the later wins: it replaces a timer and bars the earlier one's undo.
    pub facet: Option<String>,
    /// Why it can't be undone, and the nearest remedy.
    pub finality: Option<&'static str>,
}

/// How an answer counts steps: "Suspended" 3 "account"s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Deed {
    pub past: &'static str,
    pub noun: &'static str,
    /// Whether an answer lists each step that worked, as well as counting them.
    pub is_itemised: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Impact {
    /// No guard applies.
    Harmless,
    /// Never the bot or the management room; a server admin or the team only by an admin.
    Changes,
    /// As `Changes`, and never the sender.
    LocksOut,
}

impl Effect {
    /// `Effect::new("suspend", "Suspended", "account")`
    pub(crate) fn new(command: &'static str, past: &'static str, noun: &'static str) -> Self {
        Self {
            commands: vec![command],
            deed: Deed { past, noun, is_itemised: false },
            touches: Vec::new(),
            facet: None,
            finality: None,
        }
    }

    /// Names another command whose work this step does too.
    pub(crate) fn also(mut self, command: &'static str) -> Self {
        self.commands.push(command);
        self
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
    /// How the target's card recalls it: "suspended", but "files quarantined".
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
