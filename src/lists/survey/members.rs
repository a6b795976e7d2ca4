//! What user rules ask for in a protected room: bans, and the removal of messages.

use ruma::{OwnedUserId, UserId};

use super::{Survey, Surveyor};
use crate::{
    lists::{Listed, Measure},
    policy::Kind,
    rooms::{Counted, Membership, Right, Room, SetBan, Site},
    steps::prelude::*,
};

impl<'a> Surveyor<'a> {
    /// Checks only the users who have just come. Unless a rule matches, the server is asked
    /// nothing.
    pub(crate) async fn arrivals(mut self, site: &Site, users: &[OwnedUserId]) -> Result<Survey> {
        for user in users {
            let rules = self.snapshot.matching(Kind::User, user.as_str());
            let outcome = self.member(site, user, true, rules).await;
            self.contain(&site.room, outcome)?;
        }
        Ok(self.survey)
    }

    /// Checks a room's members. The `arrivals` are banned even if they have left again, since that
    /// is how a spammer would dodge the ban.
    pub(super) async fn members(&mut self, room: &Room, arrivals: &[&UserId]) -> Result<()> {
        let site = Site::known(self.basics, room);
        let mut listed: Vec<_> = (room.members.iter())
            .map(|(user, membership)| {
                (user, membership, self.snapshot.matching(Kind::User, user.as_str()))
            })
            .filter(|(.., rules)| !rules.is_empty())
            .collect();
        listed.sort_by_key(|(user, ..)| *user);
        for (user, membership, rules) in listed {
            let bans = match membership {
                Membership::Present => true,
                Membership::Left => room.is_public && arrivals.contains(&&**user),
                Membership::Banned => false,
            };
            // Once the admin API has failed, each further local user would only cost time.
            if self.survey.failed_reads.contains_key(&room.id) && self.basics.synapse.is_local(user)
            {
                continue;
            }
            let outcome = self.member(&site, user, bans, rules).await;
            self.contain(&room.id, outcome)?;
        }
        Ok(())
    }

    /// Plans what `rules` ask for one user. Without `bans`, only their messages are removed.
    async fn member(
        &mut self,
        site: &Site,
        user: &UserId,
        bans: bool,
        rules: Vec<Listed<'a>>,
    ) -> Result<()> {
        // A list's ban would replace the timer of a deferred ban that is about to be placed.
        let bans = bans
            && !rules.is_empty()
            && self.basics.read(|db| db.deferred_ban(&site.room, user))?.is_none();
        let redaction = Measure::Redact { room: site.room.clone(), user: user.to_owned() };
        let redacting: Vec<_> =
            rules.iter().filter(|(list, rule)| list.redacts(rule)).copied().collect();
        let unredacted = self.open_rules(&redaction, redacting.clone());
        let owed = bans.then(|| (site.room.clone(), user.to_owned()));
        // A user who is back may have posted again, so their messages are removed once more.
        let (rules, redacting) = if bans {
            (self.banning(rules), self.without_held(redacting))
        } else {
            (unredacted.clone(), unredacted)
        };
        let Some(&(first_list, first_rule)) = rules.first() else {
            self.survey.owed.extend(owed);
            return Ok(());
        };
        let ban = SetBan {
            reason: first_rule.reason.clone(),
            needs_rule: true,
            ..SetBan::new(&site.room, user, true, Counted::Sanctions)
        };
        if self.is_under_way(&ban)? {
            self.survey.has_open_rules |=
                !rules.iter().any(|it| self.vetted.covers(&site.room, *it));
            return Ok(());
        }
        if let Some(why) = self.lists.staff.spares_now(user).await? {
            self.spare(user.into(), why, (first_list, first_rule));
            return Ok(());
        }
        if let Err(why) = site.check(Right::Ban) {
            self.survey.owed.extend(owed);
            self.lack(&site.room, why);
            return Ok(());
        }
        if let Err(why) = site.check_on(Right::Ban, user) {
            self.note(why);
            return Ok(());
        }

        let is_routine = |rules: &[Listed<'_>]| {
            bans && rules.iter().any(|rule| self.vetted.covers(&site.room, *rule))
        };
        let is_routine_ban = is_routine(&rules);
        let is_routine_redaction = is_routine(&redacting);
        if bans {
            let change = self.survey.part(is_routine_ban);
            change.oust(user, &rules);
            change.bans.push(ban);
        }
        match site.check(Right::Redact) {
            _ if redacting.is_empty() => {}
            Ok(()) => self.survey.part(is_routine_redaction).take(redaction, &redacting),
            Err(why) => self.lack(&site.room, why),
        }
        Ok(())
    }
}
