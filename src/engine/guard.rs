//! What no command may do. The guards read steps, not commands, so they hold for all of them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use futures_util::future::try_join_all;
use ruma::{OwnedUserId, UserId};

use super::{Engine, FEW};
use crate::{
    commands,
    plan::{Effect, Impact, Result, refuse},
    reply::{Doc, Line, words},
    role::Role,
    roster::Roster,
    store::Action,
    target::Target,
};

impl Engine {
    /// Checks that the action's requester may have these effects, and returns the role they take.
    /// `is_admin` holds the accounts that have just been read, and need not be read again.
    pub(super) async fn guard(
        &self,
        action: &Action,
        effects: &[Effect],
        roster: &Roster,
        is_admin: &HashMap<OwnedUserId, bool>,
    ) -> Result<Role> {
        let mut users: BTreeMap<&OwnedUserId, Impact> = BTreeMap::new();
        for (target, impact) in effects.iter().flat_map(|effect| &effect.touches) {
            match target {
                _ if *impact == Impact::Harmless => {}
                Target::Room(room) if room == self.services.matrix.room_id() => {
                    return Err(refuse("That is the management room, which the bot leaves alone."));
                }
                Target::User(user) => {
                    let worst = users.entry(user).or_insert(*impact);
                    *worst = (*worst).max(*impact);
                }
                _ => {}
            }
        }
        let bot = self.services.matrix.user_id();
        for (&user, &impact) in &users {
            if user == bot {
                return Err(refuse(words![
                    user,
                    " is the bot's own account, which it leaves alone."
                ]));
            }
            if *user == action.actor && impact == Impact::LocksOut {
                let doc = Doc::new(words![user, " is your own account."]);
                return Err(refuse(
                    doc.line("The bot won't lock you out. Another admin can do this."),
                ));
            }
        }

        let mut needs = (action.role, Line::from("This action"));
        let names: BTreeSet<_> = effects.iter().flat_map(|effect| &effect.commands).collect();
        for command in names.into_iter().filter_map(|name| commands::named(name)) {
            if command.role > needs.0 {
                let work =
                    words!["This does the work of ", self.services.hint(command.name()), ", which"];
                needs = (command.role, work);
            }
        }
        let users: Vec<&UserId> = users.into_keys().map(AsRef::as_ref).collect();
        if needs.0 < Role::Admin
            && let Some(who) = self.first_of_staff(&users, roster, is_admin).await?
        {
            needs = (Role::Admin, words![who, ", and acting on them"]);
        }

        let (role, subject) = needs;
        if action.actor != bot && roster.role(&action.actor) < Some(role) {
            return Err(refuse(words![subject, format!(" needs the {role} role.")]));
        }
        Ok(role)
    }

    /// Says who among `users` is on the team or a server admin, if anyone is.
    async fn first_of_staff(
        &self,
        users: &[&UserId],
        roster: &Roster,
        is_admin: &HashMap<OwnedUserId, bool>,
    ) -> Result<Option<Line>> {
        if let Some(&member) = users.iter().find(|user| roster.is_member(user)) {
            return Ok(Some(words![member, " is on the team"]));
        }
        let synapse = &self.services.synapse;
        let may_be_admin =
            |user: &&&UserId| synapse.is_local(user) && is_admin.get(**user) != Some(&false);
        let local: Vec<_> = users.iter().filter(may_be_admin).collect();
        let admin = if local.len() > FEW {
            let admins = synapse.server_admins().await?;
            admins.into_iter().find(|admin| users.contains(&admin.as_ref()))
        } else {
            let accounts =
                try_join_all(local.into_iter().map(|user| synapse.account(user))).await?;
            accounts.into_iter().flatten().find(|account| account.admin).map(|admin| admin.user_id)
        };
        Ok(admin.map(|admin| words![&admin, " is a server admin"]))
    }

    /// Whether a second person must agree, by the command that was typed or any that it stands for.
    pub(super) fn needs_approval(&self, command: &str, effects: &[Effect]) -> bool {
        let listed = |name: &str| self.second_approval.contains(&name);
        effects
            .iter()
            .any(|effect| listed(command) || effect.commands.iter().any(|name| listed(name)))
    }
}
