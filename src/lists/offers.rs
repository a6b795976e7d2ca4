//! When someone bans in their client, offers the team the commands that spread the ban.

use std::{convert::Infallible, sync::Arc, time::Duration};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use ruma::UserId;
use tokio::time::sleep;

use super::{ListSnapshot, enforcer::Enforcer};
use crate::{
    plan::{FEW, Result, post},
    policy::Kind,
    reply::{Doc, Line, human, quoted, words},
    rooms::{Membership, Right, Room, Site},
    store::ClientBan,
};

/// Lets a person finish who bans in several rooms.
const SETTLE: Duration = Duration::from_secs(1);
/// Another bot may ban hundreds of users, and those should share a few messages.
const BETWEEN_OFFERS: Duration = Duration::from_secs(15);

/// What is left to do about one ban.
struct Offer<'a> {
    ban: &'a ClientBan,
    is_banned_everywhere: bool,
    is_listed: bool,
}

impl Enforcer {
    pub(super) async fn keep_offering(self) -> Infallible {
        loop {
            match self.offer_next().await {
                Ok(false) => continue,
                Ok(true) => {}
                Err(fault) => {
                    tracing::warn!("Can't offer to spread a ban: {}", fault.doc().in_one_line());
                }
            }
            sleep(BETWEEN_OFFERS).await;
        }
    }

    /// Waits for new bans, and returns whether they were worth a message.
    async fn offer_next(&self) -> Result<bool> {
        self.basics.wait_until(|db| Ok(!db.unoffered_bans()?.is_empty())).await?;
        sleep(SETTLE).await;
        let rooms = self.protected_rooms_once_loaded().await?;
        let bans = self.basics.read(|db| db.unoffered_bans())?;
        let snapshot = self.lists.all_current().await?;
        let codes = self.writable_lists(&snapshot).await;

        let roster = self.lists.staff.roster();
        let mut offers = Vec::new();
        for ban in bans.iter().filter(|ban| !roster.is_member(&ban.user)) {
            let is_banned_in =
                |room: &Arc<Room>| room.members.get(&ban.user) == Some(&Membership::Banned);
            let is_banned_everywhere = rooms.iter().all(is_banned_in);
            let is_listed = !snapshot.matching(Kind::User, ban.user.as_str()).is_empty();
            let can_be_listed = !is_listed && !codes.is_empty();
            if rooms.iter().any(is_banned_in) && (!is_banned_everywhere || can_be_listed) {
                offers.push(Offer { ban, is_banned_everywhere, is_listed });
            }
        }
        self.background.store.write(|tx| {
            if !offers.is_empty() {
                post(tx, &self.offer_doc(&offers, &codes), None, None)?;
            }
            bans.iter().try_for_each(|ban| tx.mark_offered(&ban.user))
        })?;
        Ok(!offers.is_empty())
    }

    /// Waits until each protected room is either in memory or known to be out of reach.
    async fn protected_rooms_once_loaded(&self) -> Result<Vec<Arc<Room>>> {
        let rooms = &self.lists.rooms;
        let mut room_changes = rooms.changed.listen();
        let mut trouble_changes = self.basics.troubles.changes();
        loop {
            let protected = self.basics.read(|db| db.protected_rooms())?;
            if protected.iter().all(|room| rooms.get(room).is_some() || !rooms.is_awaited(room)) {
                return Ok(protected.iter().filter_map(|room| rooms.get(room)).collect());
            }
            tokio::select! { () = room_changes.next() => {} () = trouble_changes.next() => {} }
        }
    }

    /// The codes of the lists in which the bot may write rules on users.
    async fn writable_lists<'a>(&self, snapshot: &'a ListSnapshot) -> Vec<&'a str> {
        let mut codes = Vec::new();
        for list in &snapshot.readable {
            let site = Site::read(&self.basics, &list.room).await;
            if site.is_ok_and(|site| site.check(Right::WriteRules(Kind::User)).is_ok()) {
                codes.push(list.code.as_str());
            }
        }
        codes
    }

    fn offer_doc(&self, offers: &[Offer<'_>], codes: &[&str]) -> Doc {
        let line = |Offer { ban, .. }: &Offer<'_>| {
            let room = self.lists.rooms.label(&ban.room);
            let reason = ban.reason.as_ref().map(|reason| words![": ", quoted(reason)]);
            words![&ban.sender, " banned ", &ban.user, " in ", room, reason]
        };
        let doc = match offers {
            [only] => Doc::new(line(only)),
            many => Doc::new(format!("{} were banned by hand", human::count(many.len(), "user")))
                .list("Bans", many.iter().map(line), FEW),
        };
        let command = |users: &[String], flag: &str| -> Option<Line> {
            (!users.is_empty()).then(|| self.basics.hint(format!("ban {}{flag}", users.join(" "))))
        };
        // A command names only the users whom the message shows.
        let shown = offers.iter().take(FEW);
        let unspread = shown.clone().filter(|offer| !offer.is_banned_everywhere);
        let unspread: Vec<_> = unspread.map(|offer| spelled(&offer.ban.user)).collect();
        let unlisted = shown.filter(|offer| !offer.is_listed && is_plain(&offer.ban.user));
        let unlisted: Vec<_> = unlisted.map(|offer| offer.ban.user.to_string()).collect();
        let to_lists =
            codes.iter().filter_map(|code| command(&unlisted, &format!(" --list {code}")));
        doc.field("For all protected rooms", command(&unspread, ""))
            .list("For a list, and all rooms", to_lists, FEW)
            .lead("🔨")
    }
}

/// Other servers allow IDs that a command would read as a glob, a flag or several targets.
fn is_plain(user: &UserId) -> bool {
    user.localpart().chars().all(|c| c.is_ascii_alphanumeric() || "._=-/+".contains(c))
        && !user.localpart().is_empty()
}

/// The user as a command can take them: by ID if that is plain, and otherwise by link.
fn spelled(user: &UserId) -> String {
    if is_plain(user) {
        return user.to_string();
    }
    format!("https://matrix.to/#/{}", utf8_percent_encode(user.as_str(), NON_ALPHANUMERIC))
}
