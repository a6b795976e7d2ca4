//! What lists ask for on the server itself: suspensions and blocks.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use ruma::{OwnedRoomId, OwnedUserId};

use super::Surveyor;
use crate::{
    lists::{
        Measure,
        directory::{Directory, named_accounts},
    },
    people::FLAGS_LAST,
    policy::Kind,
    rooms::Room,
    steps::prelude::*,
};

impl Surveyor<'_> {
    pub(super) async fn suspensions(
        &mut self,
        rooms: &[Arc<Room>],
        directory: &Directory,
    ) -> Result<()> {
        let Self { basics, snapshot: lists, .. } = *self;
        if !lists.readable.iter().any(|it| it.options.suspend) {
            return Ok(());
        }
        let rules_on = |user: &OwnedUserId| {
            let mut rules = lists.matching(Kind::User, user.as_str());
            rules.retain(|(watched, _)| watched.options.suspend);
            rules
        };
        let members = rooms.iter().flat_map(|room| room.members.keys());
        let seen: BTreeSet<_> = (members.chain(directory.accounts.iter().flatten()))
            .filter(|user| basics.synapse.is_local(user) && !rules_on(user).is_empty())
            .cloned()
            .collect();
        let named = named_accounts(basics, lists).into_iter().flatten();
        let users: BTreeSet<OwnedUserId> = named.chain(seen.iter().cloned()).collect();

        for user in users {
            let measure = Measure::Suspend { user: user.clone() };
            let rules = self.open_rules(&measure, rules_on(&user));
            let Some(&(watched, rule)) = rules.first() else { continue };
            // A missing account is looked up again only if the user has been seen since, or the
            // rule is new.
            let mut account = self.lists.staff.refresh(&user, FLAGS_LAST).await?;
            if account.is_none() && (seen.contains(&user) || !self.vetted.has_rule((watched, rule)))
            {
                account = self.lists.staff.refresh(&user, Duration::from_secs(1)).await?;
            }
            if account.is_none_or(|it| it.is_deactivated) {
                continue;
            }
            match self.lists.staff.spares_now(&user).await? {
                Some(why) => self.spare((&user).into(), why, (watched, rule)),
                None => self.survey.change.take(measure, &rules),
            }
        }
        Ok(())
    }

    pub(super) fn blocks(&mut self, directory: &Directory) -> Result<()> {
        let lists = self.snapshot;
        let named = (lists.rules_where(Kind::Room, |options| options.block_rooms))
            .filter(|(_, rule)| rule.is_exact())
            .filter_map(|(_, rule)| Some((rule.entity.parse::<OwnedRoomId>().ok()?, None)));
        for (room, alias) in directory.rooms.iter().flatten().cloned().chain(named) {
            let mut rules = lists.on_room(&room, alias.as_deref());
            rules.retain(|(watched, _)| watched.options.block_rooms);
            let measure = Measure::Block { room: room.clone() };
            let rules = self.open_rules(&measure, rules);
            let Some(&first) = rules.first() else { continue };
            match self.lists.why_never_blocked(&room)? {
                Some(why) => self.spare((&room).into(), why, first),
                None => self.survey.change.take(measure, &rules),
            }
        }
        Ok(())
    }
}
