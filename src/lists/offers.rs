//! When someone bans in their client, offers the team the commands that spread the ban.

use std::{convert::Infallible, time::Duration};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use ruma::UserId;
use tokio::time::sleep;

use super::{LOOK_FOR_NEWS, Watcher};
use crate::{
    community::{Lists, Membership, Right, Site},
    engine::post,
    plan::{FEW, Result},
    policy::Kind,
    reply::{Doc, Line, human, quoted, words},
    store::ClientBan,
};

/// Lets a person finish who bans in several rooms.
const SETTLE: Duration = Duration::from_secs(1);
/// Another bot may ban hundreds.
const BETWEEN_OFFERS: Duration = Duration::from_secs(15);

/// What is left to do about one ban.
struct Offer {
    ban: ClientBan,
    /// How many protected rooms they are not banned in.
    rooms: usize,
    is_listed: bool,
}

impl Watcher {
    pub(super) async fn keep_offering(&self) -> Infallible {
        loop {
            let pause = self.offer().await.unwrap_or_else(|fault| {
                tracing::warn!("Can't offer to spread a ban: {}", fault.doc().in_one_line());
                BETWEEN_OFFERS
            });
            sleep(pause).await;
        }
    }

    /// Returns how long to wait before the next look.
    async fn offer(&self) -> Result<Duration> {
        let services = &self.services;
        if self.store.read(|db| db.unoffered_bans())?.is_empty() {
            return Ok(LOOK_FOR_NEWS);
        }
        sleep(SETTLE).await;
        let (bans, protected) =
            self.store.read(|db| Ok((db.unoffered_bans()?, db.protected_rooms()?)))?;
        let (community, roster) = (services.community(), services.roster());
        let rooms: Vec<_> = protected.iter().filter_map(|room| community.room(room)).collect();
        if protected.iter().any(|room| community.room(room).is_none() && self.is_awaited(room)) {
            return Ok(LOOK_FOR_NEWS);
        }
        let lists = Lists::watched(services).await?;
        let mut codes = Vec::new();
        for list in &lists.readable {
            let site = Site::read(services, &list.room).await;
            let is_writable =
                site.is_ok_and(|site| site.check(Right::WriteRules(Kind::User)).is_ok());
            codes.extend(is_writable.then_some(list.code.as_str()));
        }

        let offers = bans.iter().filter(|ban| !roster.is_member(&ban.user)).filter_map(|ban| {
            let banned =
                rooms.iter().filter(|it| it.members.get(&ban.user) == Some(&Membership::Banned));
            let banned = Some(banned.count()).filter(|count| *count > 0)?;
            let is_listed = !lists.matching(Kind::User, ban.user.as_str()).is_empty();
            let offer = Offer { ban: ban.clone(), rooms: rooms.len() - banned, is_listed };
            (offer.rooms > 0 || !is_listed && !codes.is_empty()).then_some(offer)
        });
        let doc = self.offer_doc(&offers.collect::<Vec<_>>(), &codes);
        self.store.write(|db| {
            doc.iter().try_for_each(|doc| post(db, doc, None, None).map(drop))?;
            bans.iter().try_for_each(|ban| db.mark_offered(&ban.user))
        })?;
        Ok(if doc.is_some() { BETWEEN_OFFERS } else { LOOK_FOR_NEWS })
    }

    fn offer_doc(&self, offers: &[Offer], codes: &[&str]) -> Option<Doc> {
        let line = |Offer { ban, .. }: &Offer| {
            let room = self.services.community().room(&ban.room);
            let room = room.map_or_else(|| Line::from(&ban.room), |room| room.label());
            let reason = ban.reason.as_ref().map(|reason| words![": ", quoted(reason)]);
            words![&ban.sender, " banned ", &ban.user, " in ", room, reason]
        };
        let doc = match offers {
            [] => return None,
            [only] => Doc::new(line(only)),
            many => Doc::new(format!("{} were banned by hand", human::count(many.len(), "user")))
                .list("Bans", many.iter().map(line), FEW),
        };
        // A command names only those whom the message shows.
        let shown = || offers.iter().take(FEW);
        let command = |users: Vec<String>, flag: String| {
            (!users.is_empty())
                .then(|| self.services.hint(format!("ban {}{flag}", users.join(" "))))
        };
        let unspread = shown().filter(|it| it.rooms > 0).map(|it| spelled(&it.ban.user)).collect();
        let unlisted = shown().filter(|it| !it.is_listed && is_plain(&it.ban.user));
        let unlisted: Vec<_> = unlisted.map(|it| it.ban.user.to_string()).collect();
        let to_lists =
            codes.iter().filter_map(|code| command(unlisted.clone(), format!(" --list {code}")));
        let doc = doc.field("For all protected rooms", command(unspread, String::new()));
        Some(doc.list("For a list, and all rooms", to_lists, FEW).lead("🔨"))
    }
}

/// Other servers allow IDs that would read as a glob, a flag or several targets.
fn is_plain(user: &UserId) -> bool {
    user.localpart().chars().all(|c| c.is_ascii_alphanumeric() || "._=-/+".contains(c))
        && !user.localpart().is_empty()
}

fn spelled(user: &UserId) -> String {
    match is_plain(user) {
        true => user.to_string(),
        false => {
            format!("https://matrix.to/#/{}", utf8_percent_encode(user.as_str(), NON_ALPHANUMERIC))
        }
    }
}
