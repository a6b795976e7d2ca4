//! What the lists' workers share, and how they hand a change to the engine.

use std::sync::Arc;

use itertools::Itertools;
use tokio::sync::watch;

use super::{ListSnapshot, Lists, directory::Directory, survey::Change};
use crate::{
    basics::Basics,
    plan::{Background, FEW, Plan, Result, Unattended},
    reply::words,
    store::Tx,
};

#[derive(Clone)]
pub(super) struct Enforcer {
    pub basics: Basics,
    pub lists: Arc<Lists>,
    pub background: Background,
    pub directory: watch::Sender<Arc<Directory>>,
}

impl Enforcer {
    pub(super) fn new(lists: &Arc<Lists>, background: &Background) -> Self {
        Self {
            basics: lists.basics.clone(),
            lists: Arc::clone(lists),
            background: background.clone(),
            directory: watch::Sender::default(),
        }
    }

    /// Starts a change that needs nobody's say.
    pub(super) async fn carry_out(&self, change: Change) -> Result<()> {
        if change.is_empty() {
            return Ok(());
        }
        let plan = Plan::new(proposal(&change));
        self.background.engine.submit(work_of(change, plan)).await
    }

    /// Asks the team about a mass change, and puts its rules on hold until they answer.
    pub(super) async fn ask(&self, change: Change) -> Result<()> {
        let limit = self.basics.config.policy.confirm_above;
        let plan = Plan::new(proposal(&change)).ask_first(true).preview(|doc| {
            doc.line(words![
                format!("That makes more than {limit} in a minute. "),
                "The rules stay on hold until this is confirmed, here or later with ",
                self.basics.hint("apply-lists"),
                "."
            ])
        });
        let held = change.holds();
        let hold = |tx: &Tx<'_>, action| held.iter().try_for_each(|name| tx.hold(name, action));
        self.background.engine.submit_with(work_of(change, plan), &hold).await
    }

    /// Whether the snapshot is up to date for every list that can be read.
    pub(super) fn is_current(&self, snapshot: &ListSnapshot) -> Result<bool> {
        let rooms = &self.lists.rooms;
        for watched in snapshot.readable.iter().filter(|watched| rooms.is_awaited(&watched.room)) {
            let is_read = self.basics.read(|db| db.unread(&watched.room))?.is_none();
            let latest = self.lists.get(&watched.room).map(|list| list.rules.revision());
            if !is_read || latest != Some(watched.list.rules.revision()) {
                return Ok(false);
            }
        }
        Ok(!snapshot.unreadable.iter().any(|list| rooms.is_awaited(&list.room)))
    }
}

fn proposal(change: &Change) -> String {
    format!("{} for the watched lists", change.order())
}

/// `plan` holds the words, and gets the steps of `change`.
fn work_of(change: Change, plan: Plan) -> Unattended {
    let codes = change.codes.iter().take(FEW).join(", ");
    let reason = match change.codes.len() {
        0 => "rules that were withdrawn".to_owned(),
        1 => format!("policy list {codes}"),
        _ => format!("policy lists {codes}"),
    };
    let targets = change.hit().into_iter().collect();
    // The survey has left out every server admin.
    Unattended { spares_admins: true, ..Unattended::new(reason, change.add_to(plan), targets) }
}
