//! Bans in rooms that are not public: places the deferred ones when their users come, and tells
//! the team of bans that have hit outsiders.

use std::{collections::BTreeSet, convert::Infallible, time::Duration};

use ruma::OwnedUserId;
use serde_json::json;
use tokio::time::sleep;

use super::{
    Membership, PlaceDeferredBan, Right, Room, Site, stays_private, upkeep::Upkeep,
    was_banned_as_outsider,
};
use crate::{
    plan::{Fault, Plan, Result, Step, Unattended, post, tell_once},
    reply::{Doc, Format, Line, Status, Table, human, words},
};

/// The setting that holds the deferred bans of which the team has heard that they can't be placed.
const TOLD: &str = "deferred_bans.problems";
const FIRST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(3_600);
/// The most people that a warning names. Past it, all of them are attached as a file.
const NAMED: usize = 10;

impl Upkeep {
    pub(super) async fn keep_placing_bans(self) -> Infallible {
        self.after_each_change(|| self.place_deferred_bans()).await
    }

    pub(super) async fn keep_reviewing_bans(self) -> Infallible {
        self.after_each_change(|| async {
            // One room that can't be read must not keep the others from being reviewed.
            let mut outcome = Ok(());
            for room in self.rooms.loaded().into_iter().filter(|room| !room.is_public) {
                outcome = outcome.and(self.review_bans(&room).await);
            }
            outcome.map(|()| true)
        })
        .await
    }

    /// Runs `round` now, and after each change to a room or its members. Unless it returns true,
    /// which means that its work is finished, it is also run again after ever longer pauses.
    async fn after_each_change<F>(&self, round: impl Fn() -> F) -> Infallible
    where
        F: Future<Output = Result<bool>>,
    {
        let mut room_changes = self.rooms.changed.listen();
        let mut member_changes = self.rooms.members_changed.listen();
        let mut pause = FIRST_PAUSE;
        loop {
            let is_finished = round().await.unwrap_or_else(|fault| {
                tracing::warn!("Can't check the bans: {}", fault.doc().in_one_line());
                false
            });
            pause = if is_finished { FIRST_PAUSE } else { (pause * 2).min(LONGEST_PAUSE) };
            tokio::select! {
                () = room_changes.next() => {}
                () = member_changes.next() => {}
                () = sleep(pause), if !is_finished => {}
            }
        }
    }

    /// Submits each deferred ban whose user has come, or whose room has become public. Returns
    /// whether there was none, since a ban that has been submitted may still fail.
    async fn place_deferred_bans(&self) -> Result<bool> {
        let store = &self.background.store;
        let mut is_finished = true;
        let mut problems = Vec::new();
        for room in self.rooms.loaded() {
            for user in store.read(|db| db.users_with_deferred_bans(&room.id))? {
                if room.members.get(&user) == Some(&Membership::Banned) {
                    self.drop_if_banned(&room, &user).await?;
                } else if room.is_public || room.has_present(&user) {
                    match self.place_deferred_ban(&room, &user).await? {
                        Ok(()) => is_finished = false,
                        Err(why) => {
                            let lead = words![&user, " is to be banned in ", room.label(), ". "];
                            problems.push(words![lead, why]);
                        }
                    }
                }
            }
        }
        let protected = store.read(|db| db.protected_rooms())?;
        let has_all_rooms = protected.iter().all(|room| self.rooms.get(room).is_some());
        tell_once(store, TOLD, &problems, has_all_rooms)?;
        Ok(is_finished)
    }

    /// A ban from a client takes the place of a deferred one, which would otherwise outlive it.
    async fn drop_if_banned(&self, room: &Room, user: &OwnedUserId) -> Result<()> {
        let basics = &self.rooms.basics;
        let _turn = self.rooms.lock_for_editing(&room.id).await;
        // Memory may not show an unban yet, so the server is asked.
        let member = Site::known(basics, room).member(basics, user).await?;
        if Membership::of(&member) == Membership::Banned {
            self.background.store.write(|tx| tx.remove_deferred_ban(&room.id, user))?;
        }
        Ok(())
    }

    /// The inner error says why the user can't be banned.
    async fn place_deferred_ban(
        &self,
        room: &Room,
        user: &OwnedUserId,
    ) -> Result<Result<(), Line>> {
        let step = PlaceDeferredBan { room: room.id.clone(), user: user.clone() };
        let facet = step.effect().facet.unwrap_or_default();
        if self.background.store.read(|db| db.is_under_way(&facet))? {
            return Ok(Ok(()));
        }
        if let Err(why) = Site::known(&self.rooms.basics, room).check_on(Right::Ban, user) {
            return Ok(Err(why));
        }
        let plan = Plan::new(words!["Ban ", user, " in ", room.label()]).step(step);
        let reason = "an earlier ban, deferred until they came";
        match self.background.engine.submit(Unattended::new(reason, plan, vec![user.into()])).await
        {
            Err(Fault::Refused(why)) => Ok(Err(why.in_one_line())),
            started => started.map(Ok),
        }
    }

    /// Looks at each ban once, whoever has placed it.
    async fn review_bans(&self, room: &Room) -> Result<()> {
        let banned = room.members.iter().filter(|(_, it)| **it == Membership::Banned);
        let banned: BTreeSet<_> = banned.map(|(user, _)| user.clone()).collect();
        let reviewed = self.background.store.read(|db| db.users_with_reviewed_bans(&room.id))?;
        if banned == reviewed || !stays_private(&self.rooms.basics, &room.id).await? {
            return Ok(());
        }
        let mut outsiders = Vec::new();
        for user in banned.difference(&reviewed) {
            if was_banned_as_outsider(&self.rooms.basics, &room.id, user).await? {
                outsiders.push(user);
            }
        }
        Ok(self.background.store.write(|tx| {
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
        let unban = self.rooms.basics.hint(format!("unban <user> --in {}", room.id));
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
