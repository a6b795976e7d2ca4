//! Works out what the lists ask for in the protected rooms, and what of it can be done.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use ruma::{OwnedUserId, RoomId, UserId};

use super::{
    site::{Right, Site},
    steps::{Counted, SetAcl, SetBan, why_never_denied, why_spared},
    watched::{Lists, Watched},
};
use crate::{
    commands::kit::*,
    plan::{Fault, Services},
    policy::{Kind, Rule},
    roster::Roster,
    store::Holds,
};

#[derive(Default)]
pub(crate) struct Survey {
    pub(super) bans: Vec<SetBan>,
    acls: Vec<SetAcl>,
    /// The present members who would be banned, or shut out with their server.
    pub hit: BTreeSet<OwnedUserId>,
    /// The rules that hit them, as citations, by entity.
    pub rules: BTreeMap<String, Line>,
    /// The lists that ask for any of this.
    pub codes: BTreeSet<String>,
    /// What the lists ask for and the bot won't or can't do.
    pub problems: Vec<Line>,
}

impl Survey {
    pub(crate) fn is_empty(&self) -> bool {
        self.bans.is_empty() && self.acls.is_empty()
    }

    /// Adds the steps to `plan`, and whom they hit to its preview.
    pub(crate) fn carry_out(self, plan: Plan) -> Plan {
        let servers = self.acls.iter().flat_map(|acl| &acl.deny).unique().count();
        let counted = |n: usize, noun| (n > 0).then(|| human::count(n, noun));
        plan.preview(|doc| {
            doc.field("Bans or shuts out", counted(self.hit.len(), "present member"))
                .field("Denies", counted(servers, "server"))
                .list("Rules", self.rules.values(), FEW)
        })
        .steps(self.acls)
        .steps(self.bans)
    }

    fn note(&mut self, problem: Line) {
        if !self.problems.contains(&problem) {
            self.problems.push(problem);
        }
    }

    fn add_hit(&mut self, user: &UserId, watched: &Watched, rule: &Rule) {
        self.hit.insert(user.to_owned());
        self.rules.insert(rule.entity.clone(), watched.cite(rule));
        self.codes.insert(watched.code.clone());
    }
}

pub(crate) struct Surveyor<'a> {
    services: &'a Services,
    lists: &'a Lists,
    holds: &'a Holds,
    roster: Roster,
    /// Only with every list at hand can an ACL entry be known to have lost its rule.
    has_all_lists: bool,
    pub survey: Survey,
}

impl<'a> Surveyor<'a> {
    pub(crate) fn new(services: &'a Services, lists: &'a Lists, holds: &'a Holds) -> Result<Self> {
        let watched = services.read(|db| db.watched_lists())?;
        let is_at_hand = |room: &RoomId| lists.readable.iter().any(|list| list.room == room);
        Ok(Self {
            services,
            lists,
            holds,
            roster: services.roster(),
            has_all_lists: watched.iter().all(|(room, _)| is_at_hand(room)),
            survey: Survey::default(),
        })
    }

    /// Checks the members and the ACL of every protected room.
    pub(crate) async fn all_rooms(mut self) -> Result<Survey> {
        let servers = self.servers_to_deny();
        for room in self.services.read(|db| db.protected_rooms())? {
            let outcome = self.whole_room(&room, &servers).await;
            self.contain(outcome)?;
        }
        Ok(self.survey)
    }

    /// Checks someone who has joined. Unless a rule matches, the server is asked nothing.
    pub(crate) async fn join(&mut self, room: &RoomId, user: &UserId) -> Result<()> {
        if self.in_force(Kind::User, user.as_str()).is_empty() {
            return Ok(());
        }
        let outcome = match Site::read(self.services, room).await {
            Ok(site) => self.member(&site, user).await,
            Err(fault) => Err(fault),
        };
        self.contain(outcome)
    }

    /// One room that the bot has lost must not leave the others unprotected.
    fn contain(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(fault) if !fault.is_transient() && !matches!(fault, Fault::Store(_)) => {
                self.survey.note(fault.doc().in_one_line());
                Ok(())
            }
            other => other,
        }
    }

    fn in_force(&self, kind: Kind, id: &str) -> Vec<(&'a Watched, &'a Rule)> {
        let mut rules = self.lists.matching(kind, id);
        rules.retain(|(_, rule)| !self.holds.contains_key(&rule.entity));
        rules
    }

    async fn whole_room(&mut self, room: &RoomId, servers: &Servers<'a>) -> Result<()> {
        let site = Site::read(self.services, room).await?;
        let members = if self.lists.readable.is_empty() {
            Vec::new()
        } else {
            self.services.synapse.room_members(room).await?
        };
        for user in &members {
            self.member(&site, user).await?;
        }
        self.acl(&site, &members, servers).await
    }

    async fn member(&mut self, site: &Site, user: &UserId) -> Result<()> {
        let rules = self.in_force(Kind::User, user.as_str());
        let Some(&(first_list, first_rule)) = rules.first() else {
            return Ok(());
        };
        if let Some(why) = why_spared(self.services, &self.roster, user).await? {
            let rule = first_list.cite(first_rule);
            (self.survey).note(words![user, format!(" is {why}, and is spared from "), rule]);
        } else if let Err(why) = site.check_on(Right::Ban, user) {
            self.survey.note(why);
        } else {
            for (watched, rule) in rules {
                self.survey.add_hit(user, watched, rule);
            }
            self.survey.bans.push(SetBan {
                reason: first_rule.reason.clone(),
                needs_rule: true,
                ..SetBan::new(&site.room, user, true, Counted::Sanctions)
            });
        }
        Ok(())
    }

    /// The server rules that may go into an ACL.
    fn servers_to_deny(&mut self) -> Servers<'a> {
        let mut servers = Servers::new();
        for (watched, rule) in self.lists.rules() {
            if rule.kind != Kind::Server {
                continue;
            }
            match why_never_denied(self.services, &self.roster, &rule.entity) {
                Some(why) => (self.survey).note(words![why, " Left out: ", watched.cite(rule)]),
                None => drop(servers.insert(&rule.entity, watched)),
            }
        }
        servers
    }

    async fn acl(
        &mut self,
        site: &Site,
        members: &[OwnedUserId],
        servers: &Servers<'a>,
    ) -> Result<()> {
        let mut lift = self.services.read(|db| db.listed_acl_entries(&site.room))?;
        lift.retain(|entry| self.has_all_lists && !servers.contains_key(entry.as_str()));
        if lift.is_empty() && servers.is_empty() {
            return Ok(());
        }
        let mut acl = site.acl(self.services).await?;
        let denied = acl.denied();
        lift.retain(|entry| denied.contains(entry));
        let is_new = |entry: &str| {
            servers.contains_key(entry)
                && !denied.contains(entry)
                && !self.holds.contains_key(entry)
        };
        let mut hits = Vec::new();
        for user in members {
            let rules = self.in_force(Kind::Server, user.server_name().as_str());
            hits.extend(
                (rules.into_iter().filter(|(_, rule)| is_new(&rule.entity))).map(|it| (user, it)),
            );
        }

        // If not all fit, the servers that are in the room matter most.
        let urgent = hits.iter().map(|(_, (_, rule))| rule.entity.as_str());
        let entries = urgent.chain(servers.keys().copied().filter(|entry| is_new(entry)));
        let mut deny: Vec<_> = entries.unique().map(str::to_owned).collect();
        acl.lift(&lift);
        let left_out: BTreeSet<_> = acl.deny(&deny).into_iter().collect();
        deny.retain(|entry| !left_out.contains(entry));
        if let Some(example) = left_out.first() {
            self.survey.note(words![
                "The server ACL of ",
                &site.label,
                format!(
                    " is as large as an event can be. Left out: {}, such as ",
                    human::count(left_out.len(), "server")
                ),
                code(example),
                "."
            ]);
        }
        if deny.is_empty() && lift.is_empty() {
            return Ok(());
        }
        site.check(Right::BanServers).map_err(fail)?;

        for (user, (watched, rule)) in hits {
            if !left_out.contains(&rule.entity) {
                self.survey.add_hit(user, watched, rule);
            }
        }
        let lists = deny.iter().filter_map(|entry| servers.get(entry.as_str()));
        self.survey.codes.extend(lists.map(|it| it.code.clone()));
        self.survey.acls.push(SetAcl { room: site.room.clone(), deny, lift, is_listed: true });
        Ok(())
    }
}

/// ACL entries, each with a list that asks for it.
type Servers<'a> = BTreeMap<&'a str, &'a Watched>;
