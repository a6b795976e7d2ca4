//! Bans in rooms that are not public: places the deferred ones when their users come, and tells
//! the team of bans that have hit outsiders.

use std::{collections::BTreeSet, convert::Infallible};

use ruma::OwnedUserId;
use serde_json::json;
use tokio::time::sleep;

use super::{Watcher, pause_after};
use crate::{
    community::{
        Membership, PlaceDeferredBan, Right, Room, Site, is_private, was_banned_as_outsider,
    },
    engine::{Unattended, post},
    plan::{Fault, Plan, Result, Step},
    reply::{Doc, Format, Line, Status, Table, human, words},
};

/// The most people that a warning names. Past it, all of them are attached as a file.
const NAMED: usize = 10;

impl Watcher {
    /// Bans those who are present and have a deferred ban. Returns why any of them can't be banned.
    pub(super) async fn place_deferred_bans(&self, room: &Room) -> Result<Vec<Line>> {
        let mut users = self.store.read(|db| db.users_with_deferred_bans(&room.id))?;
        users.retain(|user| room.has_present(user));
        let mut problems = Vec::new();
        for user in users {
            if let Err(why) = self.place_deferred_ban(room, &user).await? {
                let lead = words![&user, " is to be banned, and has come to ", room.label(), ". "];
                problems.push(words![lead, why]);
            }
        }
        Ok(problems)
    }

    async fn place_deferred_ban(
        &self,
        room: &Room,
        user: &OwnedUserId,
    ) -> Result<Result<(), Line>> {
        let step = PlaceDeferredBan { room: room.id.clone(), user: user.clone() };
        let facet = step.effect().facet.unwrap_or_default();
        if self.store.read(|db| db.is_under_way(&facet))? {
            return Ok(Ok(()));
        }
        if let Err(why) = Site::known(&self.services, room).check_on(Right::Ban, user) {
            return Ok(Err(why));
        }
        let work = Unattended {
            reason: "an earlier ban, deferred until they came".to_owned(),
            targets: vec![user.into()],
            plan: Plan::new(words!["Ban ", user, " in ", room.label()]).step(step),
            spares_admins: false,
            wave: None,
        };
        match self.engine.start_unattended(work, |_, _| Ok(())).await {
            Err(Fault::Refused(why)) => Ok(Err(why.in_one_line())),
            started => started.map(Ok),
        }
    }

    pub(super) async fn keep_reviewing_bans(&self) -> Infallible {
        let mut failures = 0;
        loop {
            self.review_is_due.notified().await;
            let mut has_failed = false;
            for room in self.services.community().rooms().iter().filter(|room| !room.is_public) {
                if let Err(fault) = self.review_bans(room).await {
                    let why = fault.doc().in_one_line();
                    tracing::warn!("Can't review the bans in {}: {why}", room.id);
                    has_failed = true;
                }
            }
            failures = if has_failed { failures + 1 } else { 0 };
            if has_failed {
                sleep(pause_after(failures)).await;
                self.review_is_due.notify_one();
            }
        }
    }

    /// Looks at each ban once, whoever has placed it.
    async fn review_bans(&self, room: &Room) -> Result<()> {
        let banned = room.members.iter().filter(|(_, it)| **it == Membership::Banned);
        let banned: BTreeSet<_> = banned.map(|(user, _)| user.clone()).collect();
        let reviewed = self.store.read(|db| db.users_with_reviewed_bans(&room.id))?;
        if banned == reviewed || !is_private(&self.services, &room.id).await? {
            return Ok(());
        }
        let mut outsiders = Vec::new();
        for user in banned.difference(&reviewed) {
            if was_banned_as_outsider(&self.services, &room.id, user).await? {
                outsiders.push(user);
            }
        }
        Ok(self.store.write(|tx| {
            for user in banned.symmetric_difference(&reviewed) {
                tx.set_ban_reviewed(&room.id, user, banned.contains(user))?;
            }
            if !outsiders.is_empty() {
                post(tx, &self.warning(room, &outsiders), None, None)?;
            }
            Ok(())
        })?)
    }

    fn warning(&self, room: &Room, outsiders: &[&OwnedUserId]) -> Doc {
        let bans = human::count(outsiders.len(), "ban");
        let unban = self.services.hint(format!("unban <user> --in {}", room.id));
        let doc = Doc::new(words![
            room.label(),
            format!(" is not public, and has {bans} of outsiders.")
        ])
        .lead(Status::Partial.icon())
        .list("Banned while not in the room", outsiders.iter().copied(), NAMED)
        .line(
            "Synapse may have shown them the room's name and the messages just before their \
                 ban. Lifting such a ban can let them read the room's history, so no timer or \
                 undo will lift it.",
        )
        .field("To lift one all the same", unban);
        if outsiders.len() <= NAMED {
            return doc;
        }
        let rows = outsiders.iter().map(|user| json!([room.id, user]));
        doc.attach(Table::new(&["room", "user"], rows).attachment("outsiders", Format::Csv))
    }
}
