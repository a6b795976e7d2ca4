//! Who on the staff a plan affects, however it names them: by ID, by a glob, or by one of their
//! files. The staff are the bot, the team and the server admins.

use std::collections::{BTreeSet, HashMap};

use futures_util::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use ruma::{OwnedMxcUri, OwnedUserId, UserId};
use wildmatch::WildMatch;

use crate::{
    people::Roster,
    plan::{Effect, FEW, Impact, Result, Services},
    reply::{Line, words},
    synapse::Feature,
    target::Target,
};

const READS_AT_ONCE: usize = 8;

/// Whether each account that has just been read is a server admin, so that it isn't read again.
pub(in crate::engine) type KnownAdmins = HashMap<OwnedUserId, bool>;

pub(super) struct AffectedStaff<'a> {
    services: &'a Services,
    pub roster: &'a Roster,
    /// The server admins, or at least those whom the plan affects.
    admins: BTreeSet<OwnedUserId>,
    uploaders: HashMap<OwnedMxcUri, OwnedUserId>,
}

impl<'a> AffectedStaff<'a> {
    /// Reads what it takes to tell whom these effects reach.
    pub(super) async fn around(
        services: &'a Services,
        roster: &'a Roster,
        effects: &[Effect],
        known: &KnownAdmins,
    ) -> Result<Self> {
        let admins = known.iter().filter(|(_, is_admin)| **is_admin).map(|(user, _)| user.clone());
        let mut staff =
            Self { services, roster, admins: admins.collect(), uploaders: HashMap::new() };
        staff.find_uploaders(effects).await?;

        let mut users: Vec<_> = staff.uploaders.values().cloned().collect();
        let mut has_glob = false;
        for target in effects.iter().flat_map(changed) {
            match target {
                Target::User(user) => users.push(user.clone()),
                Target::Pattern(glob) => has_glob |= glob.starts_with('@'),
                _ => {}
            }
        }
        users.retain(|user| services.synapse.is_local(user) && !known.contains_key(user));
        let users: Vec<_> = users.into_iter().unique().collect();
        if has_glob || users.len() > FEW {
            staff.admins.extend(services.accounts.server_admins().await?);
            return Ok(staff);
        }
        for user in users {
            if services.accounts.account(&user).await?.is_some_and(|account| account.admin) {
                staff.admins.insert(user);
            }
        }
        Ok(staff)
    }

    /// Finds who uploaded each local file whose step names no user.
    async fn find_uploaders(&mut self, effects: &[Effect]) -> Result<()> {
        let synapse = &self.services.synapse;
        let names_nobody = |it: &&Effect| !changed(it).any(|it| matches!(it, Target::User(_)));
        let mut files = Vec::new();
        for target in effects.iter().filter(names_nobody).flat_map(changed) {
            match target {
                Target::Media(uri) if synapse.is_local_media(uri) => files.push(uri.clone()),
                _ => {}
            }
        }
        if files.is_empty() {
            return Ok(());
        }
        if synapse.supports(Feature::MediaInfo).await? {
            let infos =
                stream::iter(files).map(|uri| async move { synapse.media_info(&uri).await });
            let infos: Vec<_> = infos.buffer_unordered(READS_AT_ONCE).try_collect().await?;
            let infos = infos.into_iter().flatten();
            self.uploaders.extend(infos.filter_map(|info| Some((info.uri, info.uploader?))));
            return Ok(());
        }
        // An older release can only list what someone has uploaded.
        self.admins.extend(self.services.accounts.server_admins().await?);
        let uploaders = synapse.uploaders(None).await?.into_iter().map(|it| it.user_id);
        for user in uploaders.filter(|user| self.has(user)).collect_vec() {
            let uploads = synapse.user_media(&user).await?.into_iter().map(|file| file.uri);
            let named = uploads.filter(|uri| files.contains(uri));
            self.uploaders.extend(named.map(|uri| (uri, user.clone())));
        }
        Ok(())
    }

    pub(super) fn is_admin(&self, user: &UserId) -> bool {
        self.admins.contains(user)
    }

    fn has(&self, user: &UserId) -> bool {
        self.services.staff.spares_account(user, self.is_admin(user)).is_some()
    }

    /// The members of the staff whom the effect changes, each with the impact on them.
    pub(super) fn reached_by(&self, effect: &Effect) -> Vec<(OwnedUserId, Impact)> {
        let mut reached = Vec::new();
        for (target, impact) in effect.touches.iter().filter(|(_, impact)| impact.changes()) {
            let users = match target {
                Target::User(user) => vec![user.clone()],
                Target::Media(uri) => self.uploaders.get(uri).cloned().into_iter().collect(),
                Target::Pattern(glob) if impact.locks_out() => self.matching(glob),
                _ => Vec::new(),
            };
            reached.extend(users.into_iter().filter(|it| self.has(it)).map(|it| (it, *impact)));
        }
        reached
    }

    pub(super) fn matching(&self, glob: &str) -> Vec<OwnedUserId> {
        let glob = WildMatch::new_case_insensitive(glob);
        let people = self.roster.members().chain(&self.admins).map(AsRef::as_ref);
        let all = self.services.staff.own_accounts().chain(people);
        all.filter(|user| glob.matches(user.as_str())).map(ToOwned::to_owned).collect()
    }

    /// "@mod:example.org is on the team"
    pub(super) fn introduce(&self, user: &UserId) -> Line {
        let role = if self.roster.is_member(user) { "on the team" } else { "a server admin" };
        let what = self.services.staff.vital_account(user).unwrap_or(role);
        words![user, " is ", what]
    }
}

fn changed(effect: &Effect) -> impl Iterator<Item = &Target> {
    effect.touches.iter().filter(|(_, impact)| impact.changes()).map(|(target, _)| target)
}
