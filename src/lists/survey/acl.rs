//! What server rules ask for in each protected room's ACL.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
    time::Duration,
};

use itertools::Itertools;
use ruma::OwnedRoomId;
use serde::de::IgnoredAny;
use tokio::time::timeout;

use super::Surveyor;
use crate::{
    lists::{Listed, holds::bans_are_held},
    policy::Kind,
    rooms::{Membership, Right, Room, SetAcl, Site},
    steps::prelude::*,
    synapse,
};

/// One room that doesn't answer must not hold up the bans in the others.
const PATIENCE: Duration = Duration::from_secs(5);

/// ACL entries, each with a rule that asks for it.
type Servers<'a> = BTreeMap<String, Listed<'a>>;

/// What each room's ACL was last compared with. An ACL is large, so it is not kept, and is read
/// again only when that has changed.
#[derive(Clone, Debug, Default)]
pub(crate) struct AclChecks(HashMap<OwnedRoomId, Check>);

#[derive(Clone, Debug, Default)]
struct Check {
    /// A hash of the wanted entries, and of whether the bot could write them.
    against: u64,
    note: Option<Line>,
    lack: Option<Line>,
}

impl<'a> Surveyor<'a> {
    pub(super) async fn acls(&mut self, rooms: &[Arc<Room>], earlier: &AclChecks) -> Result<()> {
        let servers = self.servers_to_deny(rooms)?;
        let mut wanted = DefaultHasher::new();
        self.snapshot.unreadable.is_empty().hash(&mut wanted);
        for (entry, (_, rule)) in &servers {
            (entry, bans_are_held(self.holds, rule)).hash(&mut wanted);
        }

        let mut busy = None;
        for room in rooms {
            let site = Site::known(self.basics, room);
            let mut against = wanted.clone();
            site.check(Right::BanServers).is_ok().hash(&mut against);
            let mut check = Check { against: against.finish(), ..Check::default() };
            match earlier.0.get(&room.id).filter(|it| it.against == check.against) {
                Some(same) => check = same.clone(),
                None => {
                    let busy = match &busy {
                        Some(busy) => busy,
                        None => busy.insert(self.acls_in_flux(rooms)?),
                    };
                    if busy.contains(&room.id) {
                        self.survey.is_partial = true;
                        continue;
                    }
                    let outcome = self.acl(&site, room, &servers, &mut check).await;
                    if outcome.is_err() {
                        self.contain(&room.id, outcome)?;
                        continue;
                    }
                }
            }
            check.note.iter().for_each(|note| self.note(note.clone()));
            check.lack.iter().for_each(|why| self.lack(&room.id, why.clone()));
            self.survey.acl_checks.0.insert(room.id.clone(), check);
        }
        Ok(())
    }

    /// The rooms where a survey would find a running action's work half done, and redo or undo it.
    fn acls_in_flux(&self, rooms: &[Arc<Room>]) -> Result<BTreeSet<OwnedRoomId>> {
        let (rules, acls) = self.basics.read(|db| {
            Ok((db.under_way::<IgnoredAny>("set_rule")?, db.under_way::<SetAcl>("set_acl")?))
        })?;
        if !rules.is_empty() {
            return Ok(rooms.iter().map(|room| room.id.clone()).collect());
        }
        Ok(acls.into_iter().map(|acl| acl.room).collect())
    }

    /// The entries that may go into an ACL. A hashed rule has one once its server has been seen.
    fn servers_to_deny(&mut self, rooms: &[Arc<Room>]) -> Result<Servers<'a>> {
        let (hashed, plain): (Vec<_>, Vec<_>) = self
            .snapshot
            .rules_where(Kind::Server, |_| true)
            .partition(|(_, rule)| rule.is_hashed());
        let mut named: Vec<_> = plain.into_iter().map(|it| (it.1.entity.clone(), it)).collect();
        if !hashed.is_empty() {
            let members = rooms.iter().flat_map(|room| room.members.keys());
            let denied = self.basics.read(|db| db.all_listed_acl_entries())?;
            let seen = members.map(|user| user.server_name().as_str());
            for name in seen.chain(denied.iter().map(String::as_str)).unique() {
                let rules = self.snapshot.matching(Kind::Server, name).into_iter();
                let rules = rules.filter(|(_, rule)| rule.is_hashed());
                named.extend(rules.map(|it| (Kind::Server.normalise(name), it)));
            }
        }

        let mut servers = Servers::new();
        for (entry, (watched, rule)) in named {
            match self.lists.staff.why_never_denied(&self.roster, &entry) {
                Some(why) => self.note(words![why, " Left out: ", watched.cite(rule)]),
                None => {
                    servers.insert(entry, (watched, rule));
                }
            }
        }
        Ok(servers)
    }

    async fn acl(
        &mut self,
        site: &Site,
        room: &Room,
        servers: &Servers<'a>,
        check: &mut Check,
    ) -> Result<()> {
        let mut lift = self.basics.read(|db| db.listed_acl_entries(&site.room))?;
        // An entry may be lifted only if every list is in memory, and none has its rule.
        lift.retain(|entry| self.snapshot.unreadable.is_empty() && !servers.contains_key(entry));
        if lift.is_empty() && servers.is_empty() {
            return Ok(());
        }
        let acl = timeout(PATIENCE, site.acl(self.basics)).await;
        let mut acl = acl.map_err(|_| synapse::Error::TimedOut)??;
        let denied = acl.denied();
        lift.retain(|entry| denied.contains(entry));
        let is_new = |entry: &str| {
            !denied.contains(entry)
                && servers.get(entry).is_some_and(|(_, it)| !bans_are_held(self.holds, it))
        };
        let mut hits = Vec::new();
        for (user, _) in room.members.iter().filter(|(_, it)| **it == Membership::Present) {
            let server = user.server_name().as_str();
            for (watched, rule) in self.banning(self.snapshot.matching(Kind::Server, server)) {
                let entry = if rule.is_hashed() {
                    Kind::Server.normalise(server)
                } else {
                    rule.entity.clone()
                };
                hits.extend(is_new(&entry).then_some((user, entry, (watched, rule))));
            }
        }

        // If the ACL can't hold every entry, the servers that are in the room matter most.
        let urgent = hits.iter().map(|(_, entry, _)| entry).sorted();
        let entries = urgent.chain(servers.keys().filter(|entry| is_new(entry)));
        let mut deny: Vec<_> = entries.unique().cloned().collect();
        acl.lift(&lift);
        let left_out: BTreeSet<_> = acl.deny(&deny).into_iter().collect();
        deny.retain(|entry| !left_out.contains(entry));
        check.note = left_out.first().map(|example| {
            let count = human::count(left_out.len(), "server");
            let why = format!(" is as large as an event can be. Left out: {count}, such as ");
            words!["The server ACL of ", &site.label, why, code(example), "."]
        });
        if deny.is_empty() && lift.is_empty() {
            return Ok(());
        }
        check.lack = site.check(Right::BanServers).err();
        if check.lack.is_some() {
            return Ok(());
        }

        let change = &mut self.survey.change;
        for (user, _, rule) in hits.into_iter().filter(|(_, entry, _)| !left_out.contains(entry)) {
            change.oust(user, &[rule]);
        }
        let rules = deny.iter().filter_map(|entry| servers.get(entry));
        change.codes.extend(rules.map(|(watched, _)| watched.code.clone()));
        change.acls.push(SetAcl { room: site.room.clone(), deny, lift, is_listed: true });
        Ok(())
    }
}
