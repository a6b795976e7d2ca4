//! Choosing many targets: by list, by pattern, by filter, or from a file.

use std::{
    collections::{BTreeSet, HashSet},
    time::Duration,
};

use futures_util::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use ruma::{OwnedUserId, UserId};
use tokio::time::timeout;

use super::{Context, Person, options::SelectOptions, user_label};
use crate::{
    language::{Ref, RefKind, UserPattern, target_file},
    matrix::Attachment,
    people::{Roster, WhySpared},
    plan::{FEW, Fault, Result, name_all, refuse},
    reply::{Doc, Line, code, quoted, strong, words},
    synapse::{Account, AccountKind, AccountQuery},
};

/// What `<user…>` takes.
pub(crate) const USERS: &[RefKind] = &[RefKind::User, RefKind::Pattern];
pub(crate) const LOOK_UPS_AT_ONCE: usize = 8;
/// For more patterns than this, one list of all accounts costs Synapse less than a search for each.
const SEARCHES: usize = 10;
/// Looking this many accounts up takes longer than counting all accounts does.
const MANY: usize = 100;
/// How long a selection waits for the counts behind a warning.
const COUNT_PATIENCE: Duration = Duration::from_secs(3);

pub(crate) struct Selection {
    pub people: Vec<Person>,
    /// The targets that are no users, for the handler to resolve.
    pub others: Vec<Ref>,
}

/// A user who may be selected.
struct Candidate {
    id: OwnedUserId,
    /// Whether the command names the user. An unknown ID then refuses the command. Otherwise the
    /// answer lists the user as skipped.
    is_typed: bool,
}

impl Context {
    /// The local accounts that a command selects; at least one.
    pub(crate) async fn accounts(&self, typed: &[Ref]) -> Result<Vec<Account>> {
        let people = self.choose(typed, USERS, true, None).await?.people;
        people.into_iter().map(|person| person.into_account(self)).collect()
    }

    /// The targets that a command selects; at least one. A file is read for those of `kinds`.
    pub(crate) async fn select(&self, typed: &[Ref], kinds: &[RefKind]) -> Result<Selection> {
        self.choose(typed, kinds, false, None).await
    }

    /// As [`Self::select`], but a pattern finds users in `among`, of any server, and may find none.
    pub(crate) async fn select_among(
        &self,
        typed: &[Ref],
        kinds: &[RefKind],
        among: &BTreeSet<OwnedUserId>,
    ) -> Result<Selection> {
        self.choose(typed, kinds, false, Some(among)).await
    }

    /// Whether a flag narrows the selection.
    pub(crate) fn has_filters(&self) -> bool {
        let options: SelectOptions = self.arguments().unwrap_or_default();
        options.registered_since.is_some()
            || options.members_of.is_some()
            || !options.except.is_empty()
    }

    async fn choose(
        &self,
        typed: &[Ref],
        kinds: &[RefKind],
        local: bool,
        among: Option<&BTreeSet<OwnedUserId>>,
    ) -> Result<Selection> {
        let options: SelectOptions = self.arguments().unwrap_or_default();
        let has_filter = options.registered_since.is_some() || options.members_of.is_some();
        let is_typed = !typed.is_empty();
        let from_file = if is_typed { Vec::new() } else { self.file_targets(kinds).await? };
        let refs = if is_typed { typed } else { &from_file };
        if refs.is_empty() && !has_filter {
            let usage = self.request.syntax.usage(&self.config.matrix.prefix);
            let doc = Doc::new("This command needs a target: an ID or a link, not a name.");
            return Err(refuse(doc.field("Usage", code(usage))));
        }

        let mut candidates = Vec::new();
        let mut patterns = Vec::new();
        let mut others = Vec::new();
        for target in refs.iter().unique() {
            match target {
                Ref::User(user) => candidates.push(Candidate { id: user.id().into(), is_typed }),
                Ref::Pattern(pattern) => patterns.push(pattern),
                other => others.push(other.clone()),
            }
        }
        if !others.is_empty() && (has_filter || !options.except.is_empty()) {
            let doc = Doc::new("--registered-since, --members-of and --except select users only.");
            return Err(refuse(doc.line("Send the other targets in a command of their own.")));
        }

        let filter = Filter::new(self, &options).await?;
        let searches = !patterns.is_empty() || refs.is_empty();
        if searches {
            let pool = match among {
                Some(users) => users.iter().cloned().collect(),
                None => self.search(&patterns, &filter).await?,
            };
            let found: BTreeSet<_> = pool
                .into_iter()
                .filter(|id| patterns.is_empty() || patterns.iter().any(|glob| glob.matches(id)))
                .filter(|id| filter.is_member(id))
                .collect();
            if among.is_none() {
                self.warn_if_everyone(&found).await;
            }
            candidates.extend(found.into_iter().map(|id| Candidate { id, is_typed: false }));
        }
        self.findings().is_indirect |= searches || has_filter || !is_typed;

        let people = self.vet(candidates, &filter, local).await?;
        if people.is_empty() && others.is_empty() && among.is_none() {
            let skipped = self.findings().skipped.clone();
            return Err(refuse(Doc::new("That selects no account.").list("Skipped", skipped, FEW)));
        }
        Ok(Selection { people, others })
    }

    /// The local accounts that may match, with as few others as Synapse's filters allow.
    async fn search(
        &self,
        patterns: &[&UserPattern],
        filter: &Filter<'_>,
    ) -> Result<Vec<OwnedUserId>> {
        let since = filter.options.registered_since;
        if let (Some(members), None) = (&filter.members, since) {
            return Ok(members.iter().filter(|id| self.synapse.is_local(id)).cloned().collect());
        }
        let globs: Vec<_> = match patterns.len() {
            1..=SEARCHES => patterns.iter().map(|glob| Some(glob.as_str().to_owned())).collect(),
            _ => vec![None],
        };
        let mut ids = Vec::new();
        for roughly in globs {
            let query = AccountQuery { roughly, since, ..AccountQuery::default() };
            ids.extend(self.synapse.accounts(&query).await?.into_iter().map(|row| row.user_id));
        }
        Ok(ids)
    }

    /// Looks each candidate up, and leaves out those that may not or need not be touched.
    async fn vet(
        &self,
        candidates: Vec<Candidate>,
        filter: &Filter<'_>,
        local: bool,
    ) -> Result<Vec<Person>> {
        let looked_up: Vec<_> = stream::iter(candidates)
            .map(async |candidate| {
                let person = if candidate.is_typed {
                    Some(self.known_person(&candidate.id).await?)
                } else {
                    self.find_person(&candidate.id).await?
                };
                Result::<_>::Ok((candidate, person))
            })
            .buffered(LOOK_UPS_AT_ONCE)
            .try_collect()
            .await?;

        let mut people = Vec::new();
        let mut seen = HashSet::new();
        for (candidate, person) in looked_up {
            let skip = |why: &str| self.findings().skipped.push(words![&candidate.id, ": ", why]);
            let Some(person) = person else {
                skip("no such account");
                continue;
            };
            if !seen.insert(person.id.clone()) {
                continue;
            }
            let spared = if candidate.is_typed { None } else { self.why_spared(&person, local) };
            match filter.why_not(&person).or(spared) {
                Some(why) => skip(why),
                None => {
                    self.concerns(&person.id);
                    people.push(person);
                }
            }
        }
        Ok(people)
    }

    /// Why a pattern or a file doesn't reach someone.
    fn why_spared(&self, person: &Person, local: bool) -> Option<&'static str> {
        let is_admin = person.account.as_ref().is_some_and(|account| account.admin);
        match (self.staff.spares_account(&person.id, is_admin), &person.account) {
            (Some(WhySpared::Bot), _) => Some("this bot"),
            (Some(WhySpared::Team), _) => Some("on the team"),
            (Some(WhySpared::ServerAdmin), _) => Some("server admin"),
            (None, Some(account)) if account.kind() == AccountKind::Bridge => Some("bridge user"),
            (None, None) if local => Some("belongs to another server"),
            (None, _) => None,
        }
    }

    /// Warns if a pattern reaches every account. Counting them costs Synapse as much as the search
    /// did, so it is skipped for a small selection that reaches none of the team.
    async fn warn_if_everyone(&self, found: &BTreeSet<OwnedUserId>) {
        let roster = self.staff.roster();
        let is_ours = |id: &OwnedUserId| id == self.matrix.user_id() || roster.is_member(id);
        if found.len() < MANY && !found.iter().any(is_ours) {
            return;
        }
        if let Ok(Ok(true)) = timeout(COUNT_PATIENCE, self.is_everyone(found, &roster)).await {
            let warning = strong("⚠️ This matches every account on the server.");
            self.findings().warnings.push(warning);
        }
    }

    /// Whether all accounts but the staff's are in `found`.
    async fn is_everyone(&self, found: &BTreeSet<OwnedUserId>, roster: &Roster) -> Result<bool> {
        let total = self.synapse.accounts_page(&AccountQuery::default(), 0, 1).await?.total;
        let unreached = usize::try_from(total).unwrap_or(usize::MAX).saturating_sub(found.len());
        if unreached == 0 || unreached > MANY.max(found.len()) {
            return Ok(unreached == 0);
        }
        let admins = self.accounts.server_admins().await?;
        let team = roster.people().into_keys().filter(|id| self.synapse.is_local(id));
        let missed_staff = admins.iter().chain(team).unique().filter(|id| !found.contains(*id));
        Ok(missed_staff.count() >= unreached)
    }

    /// The file that the command captions or replies to.
    pub(crate) async fn uploaded_file(&self) -> Result<Option<Attachment>> {
        let Some(upload) = &self.request.upload else {
            return Ok(None);
        };
        match self.matrix.attachment(upload, target_file::MAX_BYTES as u64).await {
            Err(error) if !error.is_transient() => Err(refuse(error.to_string())),
            file => Ok(file?),
        }
    }

    /// The targets in the file that the command captions or replies to, if there is one.
    async fn file_targets(&self, kinds: &[RefKind]) -> Result<Vec<Ref>> {
        let Some(file) = self.uploaded_file().await? else {
            return Ok(Vec::new());
        };
        let read = target_file::read(&file.bytes, self.synapse.server_name(), kinds)
            .map_err(|error| unusable_file(&file.name, error))?;
        if read.targets.is_empty() {
            return Err(unusable_file(&file.name, "It holds no ID that this command takes."));
        }
        let mut findings = self.findings();
        findings.warnings.push(words![strong("From:"), " ", quoted(&file.name)]);
        for (number, text) in &read.unreadable {
            findings.skipped.push(words![format!("line {number} can't be read: "), quoted(text)]);
        }
        Ok(read.targets)
    }
}

/// The conditions that narrow a selection.
struct Filter<'a> {
    options: &'a SelectOptions,
    members: Option<HashSet<OwnedUserId>>,
    except: HashSet<OwnedUserId>,
}

impl<'a> Filter<'a> {
    async fn new(cx: &Context, options: &'a SelectOptions) -> Result<Self> {
        let mut filter = Self { options, members: None, except: HashSet::new() };
        if let Some(room) = &options.members_of {
            let room = cx.known_room(room).await?.room_id;
            filter.members = Some(cx.synapse.room_members(&room).await?.into_iter().collect());
        }
        for user in &options.except {
            // A mistyped exception is refused: it would spare nobody.
            filter.except.insert(cx.known_person(user.id()).await?.id);
        }
        Ok(filter)
    }

    fn is_member(&self, id: &UserId) -> bool {
        self.members.as_ref().is_none_or(|members| members.contains(id))
    }

    fn why_not(&self, person: &Person) -> Option<&'static str> {
        let created = person.account.as_ref().and_then(|account| account.created);
        if self.except.contains(&person.id) {
            Some("excepted")
        } else if !self.is_member(&person.id) {
            Some("not in that room")
        } else if self.options.registered_since.is_some_and(|since| created < Some(since)) {
            Some("not registered since then")
        } else {
            None
        }
    }
}

pub(crate) fn unusable_file(name: &str, why: impl ToString) -> Fault {
    refuse(Doc::new(words!["Can't use ", quoted(name), "."]).line(why.to_string()))
}

pub(crate) fn name_accounts(accounts: &[Account]) -> Line {
    name_all(accounts, "account", |account| {
        user_label(&account.user_id, account.display_name.as_deref())
    })
}
