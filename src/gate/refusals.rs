//! Counts the joins and invitations that were refused for a list's sake, and words the digest.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use itertools::Itertools;
use ruma::{OwnedUserId, UserId};

use super::listed::{Attempt, Listing};
use crate::{
    basics::Basics,
    plan::briefly,
    reply::{Doc, Line, human, words},
    rooms::{Right, Site},
};

/// Refusals by further rules only add to the totals.
const MAX_RULES: usize = 200;
const RULES_SHOWN: usize = 5;
const USERS_NAMED: usize = 2;

#[derive(Default)]
pub(super) struct Refusals {
    /// By the entity of the rule.
    rules: BTreeMap<String, OfRule>,
    invitations: usize,
    joins: usize,
}

struct OfRule {
    listing: Listing,
    count: usize,
    /// At most one more than are named, which is enough to say "and others".
    users: BTreeSet<OwnedUserId>,
}

impl Refusals {
    pub(super) fn add(&mut self, listing: Listing, user: &UserId, attempt: &Attempt<'_>) {
        match attempt {
            Attempt::Invitation(..) => self.invitations += 1,
            Attempt::Join(_) => self.joins += 1,
        }
        self.count(OfRule { listing, count: 1, users: [user.to_owned()].into() });
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.invitations += other.invitations;
        self.joins += other.joins;
        for more in other.rules.into_values() {
            self.count(more);
        }
    }

    fn count(&mut self, more: OfRule) {
        if let Some(sum) = self.rules.get_mut(&more.listing.entity) {
            let wanted = (USERS_NAMED + 1).saturating_sub(sum.users.len());
            sum.users.extend(more.users.into_iter().take(wanted));
            sum.listing = more.listing;
            sum.count += more.count;
        } else if self.rules.len() < MAX_RULES {
            self.rules.insert(more.listing.entity.clone(), more);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub(super) async fn digest(&self, basics: &Basics) -> Doc {
        let rules = self.rules.values().sorted_by_key(|rule| Reverse(rule.count)).collect_vec();
        let mut remedies = Vec::new();
        for rule in rules.iter().take(RULES_SHOWN) {
            remedies.push(remedy(basics, &rule.listing).await);
        }
        let remedies = remedies.iter().unique().map(|command| basics.hint(command));
        let totals = [(self.invitations, "invitation"), (self.joins, "join")].into_iter();
        let totals = totals.filter(|(count, _)| *count > 0).map(|(n, noun)| human::count(n, noun));
        let lines = rules.into_iter().map(|OfRule { listing, count, users }| {
            let others = (users.len() > USERS_NAMED).then_some(" and others");
            let users = Line::join(users.iter().take(USERS_NAMED), ", ");
            words![format!("{count} by "), users, others, ", for ", &listing.citation]
        });
        Doc::new(words!["🚪 The gate has refused ", Line::join(totals, " and ")])
            .list("By rule", lines, RULES_SHOWN)
            .list("To let them in", remedies, RULES_SHOWN)
    }
}

/// The command that ends a rule's refusals.
async fn remedy(basics: &Basics, Listing { entity, kind, list, code, .. }: &Listing) -> String {
    let site = briefly(Site::read(basics, list)).await;
    if site.is_some_and(|site| site.check(Right::WriteRules(*kind)).is_err()) {
        format!("unwatch --list {code}")
    } else {
        format!("unban {entity} --list {code}")
    }
}
