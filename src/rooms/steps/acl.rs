//! Changes which servers one room's ACL denies.

use ruma::OwnedRoomId;

use crate::{
    policy::{ACL_EVENT, Acl},
    rooms::{Right, Site},
    steps::prelude::*,
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetAcl {
    pub room: OwnedRoomId,
    pub deny: Vec<String>,
    pub lift: Vec<String>,
    /// Whether the entries are denied for a list's sake, and are lifted when their rules go.
    pub is_listed: bool,
}

impl SetAcl {
    /// The part of the step that would change `acl`.
    fn remainder(&self, acl: &Acl) -> Self {
        let denied = acl.denied();
        let only = |entries: &[String], is_denied| {
            let open = entries.iter().filter(|it| denied.contains(*it) == is_denied);
            open.cloned().collect()
        };
        Self {
            room: self.room.clone(),
            deny: only(&self.deny, false),
            lift: only(&self.lift, true),
            is_listed: self.is_listed,
        }
    }

    fn is_empty(&self) -> bool {
        self.deny.is_empty() && self.lift.is_empty()
    }

    /// "Banned `spam.example` and unbanned 2 servers in “Name” !id"
    fn sentence(&self, verbs: [&str; 2], site: &Site) -> Line {
        let parts = verbs.into_iter().zip([&self.deny, &self.lift]);
        let parts = parts.filter(|(_, entries)| !entries.is_empty());
        let parts = parts
            .map(|(verb, entries)| words![verb, " ", name_all(entries, "server", |it| code(it))]);
        words![Line::join(parts, ". "), " in ", &site.label]
    }

    fn edited(&self, mut acl: Acl, site: &Site) -> Result<Acl> {
        acl.lift(&self.lift);
        if acl.deny(&self.deny).is_empty() {
            return Ok(acl);
        }
        let why = " would outgrow an event, and is unchanged. Replace some entries by a glob.";
        Err(fail(words!["The server ACL of ", &site.label, why]))
    }
}

#[typetag::serde(name = "set_acl")]
#[async_trait]
impl Step for SetAcl {
    fn effect(&self) -> Effect {
        let (work, impact) = if self.deny.is_empty() {
            (Work::Unban, Impact::Changes)
        } else {
            (Work::Ban, Impact::LocksOut)
        };
        let mut effect = Effect::new(work, "Updated", "server ACL")
            .besides((!self.lift.is_empty()).then_some(Work::Unban))
            .itemised();
        if let ([server], []) | ([], [server]) = (&*self.deny, &*self.lift) {
            effect = effect
                .on(Target::Pattern(server.clone()), impact)
                .sets("ban", format!("{server} in {}", self.room));
        }
        effect.on(&self.room, Impact::Moderates)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let site = Site::current(run, &self.room).await?;
        let acl = site.acl(run).await?;
        let open = self.remainder(&acl);
        let listed = run.read(|db| db.listed_acl_entries(&site.room))?;
        let has_listed = |entries: &[String]| entries.iter().any(|entry| listed.contains(entry));
        // A person's ban of a server that a list has denied makes the entry outlast the rule.
        let adopts = !self.is_listed && has_listed(&self.deny);
        if open.is_empty() && !adopts {
            let verbs = ["Already banned:", "Not banned:"];
            return Ok(Found::already(self.sentence(verbs, &site)));
        }

        site.check(Right::BanServers).map_err(fail)?;
        let roster = run.staff.roster();
        if let Some(why) =
            (open.deny.iter()).find_map(|entry| run.staff.why_never_denied(&roster, entry))
        {
            return Err(fail(why));
        }
        self.edited(acl, &site)?;
        Ok(Found::undone_by(Self {
            room: self.room.clone(),
            is_listed: has_listed(&open.lift),
            lift: if adopts { self.deny.clone() } else { open.deny },
            deny: open.lift,
        }))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let room = run.read(|db| db.current_room(&self.room))?;
        let _turn = run.rooms.lock_for_editing(&room).await;
        let site = Site::read(run, &room).await?;
        let acl = site.acl(run).await?;
        let open = self.remainder(&acl);
        let content = self.edited(acl, &site)?.content();
        // A list must not take over an entry that was already there, or it would lift it later.
        let marked = if self.is_listed { &open.deny } else { &self.deny };
        writes.store.write(|tx| tx.set_listed(&room, marked, self.is_listed))?;
        if !open.is_empty() {
            writes.synapse.put_state(&room, ACL_EVENT, "", &content).await?;
        }
        Ok(writes.store.write(|tx| tx.set_listed(&room, &self.lift, false))?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let site = Site::current(run, &self.room).await?;
        let open = self.remainder(&site.acl(run).await?);
        Ok(Verdict::of(
            open.is_empty(),
            self.sentence(["Banned", "Unbanned"], &site),
            open.sentence(["Still not banned:", "Still banned:"], &site),
        ))
    }
}
