//! The steps that lists ask for, with whom they hit and why.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use ruma::{OwnedUserId, UserId};

use crate::{
    lists::{Enforce, Listed, Measure, holds::measures_of},
    plan::Plan,
    rooms::{SetAcl, SetBan},
    steps::prelude::*,
};

#[derive(Default)]
pub(crate) struct Change {
    pub(super) bans: Vec<SetBan>,
    pub(super) acls: Vec<SetAcl>,
    pub(super) measures: Vec<Measure>,
    /// The members who would be banned, or shut out with their server.
    pub(super) ousted: BTreeSet<OwnedUserId>,
    /// The rules that hit anyone, as citations, by entity.
    rules: BTreeMap<String, Line>,
    /// The entities of the rules that ban or shut out a member.
    ousting: BTreeSet<String>,
    /// The lists that ask for any of this.
    pub codes: BTreeSet<String>,
}

impl Change {
    pub(crate) fn is_empty(&self) -> bool {
        self.bans.is_empty() && self.acls.is_empty() && self.measures.is_empty()
    }

    /// The people and rooms that count towards the mass-change limit.
    pub(crate) fn hit(&self) -> BTreeSet<Target> {
        self.ousted
            .iter()
            .map(Target::from)
            .chain(self.measures.iter().map(Measure::target))
            .collect()
    }

    /// What to put on hold while the change waits for a person.
    pub(crate) fn holds(&self) -> Vec<String> {
        let name = |entity: &String| {
            if self.ousting.contains(entity) { entity.clone() } else { measures_of(entity) }
        };
        self.rules.keys().map(name).collect()
    }

    /// "Ban 3 members and block 1 room"
    pub(crate) fn order(&self) -> String {
        let [suspended, blocked, redacted] = self.counts();
        let parts = [
            ("ban", self.ousted.len(), "member"),
            ("suspend", suspended, "account"),
            ("block", blocked, "room"),
            ("remove the messages of", redacted, "user"),
        ];
        let parts = parts.into_iter().filter(|(_, count, _)| *count > 0);
        let order =
            parts.map(|(verb, n, noun)| format!("{verb} {}", human::count(n, noun))).join(" and ");
        match order.split_at_checked(1) {
            Some((first, rest)) => first.to_uppercase() + rest,
            None => "Update the server ACLs".to_owned(),
        }
    }

    /// Adds the steps to `plan`, and what they do to its preview. What can't be undone comes last.
    pub(crate) fn add_to(self, plan: Plan) -> Plan {
        let servers = self.acls.iter().flat_map(|acl| &acl.deny).unique().count();
        let [suspended, blocked, redacted] = self.counts();
        let counted = |n: usize, noun| (n > 0).then(|| human::count(n, noun));
        let (redactions, others): (Vec<_>, Vec<_>) =
            self.measures.into_iter().partition(|it| matches!(it, Measure::Redact { .. }));
        let enforce = |measure| Enforce { measure };
        plan.preview(|doc| {
            doc.field("Bans or shuts out", counted(self.ousted.len(), "present member"))
                .field("Denies", counted(servers, "server"))
                .field("Suspends", counted(suspended, "account"))
                .field("Blocks", counted(blocked, "room"))
                .field("Removes for good the messages of", counted(redacted, "user"))
                .list("Rules", self.rules.values(), FEW)
        })
        .steps(self.acls)
        .steps(self.bans)
        .steps(others.into_iter().map(enforce))
        .then()
        .steps(redactions.into_iter().map(enforce))
    }

    pub(super) fn oust(&mut self, user: &UserId, rules: &[Listed<'_>]) {
        self.ousted.insert(user.to_owned());
        self.ousting.extend(rules.iter().map(|(_, rule)| rule.entity.clone()));
        self.cite(rules);
    }

    pub(super) fn take(&mut self, measure: Measure, rules: &[Listed<'_>]) {
        self.measures.push(measure);
        self.cite(rules);
    }

    fn cite(&mut self, rules: &[Listed<'_>]) {
        for (watched, rule) in rules {
            self.rules.insert(rule.entity.clone(), watched.cite(rule));
            self.codes.insert(watched.code.clone());
        }
    }

    /// How many accounts are suspended, rooms blocked, and users' messages removed.
    fn counts(&self) -> [usize; 3] {
        let count = |is_kind: fn(&&Measure) -> bool| {
            self.measures.iter().filter(is_kind).map(Measure::target).unique().count()
        };
        [
            count(|it| matches!(it, Measure::Suspend { .. })),
            count(|it| matches!(it, Measure::Block { .. })),
            count(|it| matches!(it, Measure::Redact { .. })),
        ]
    }
}
