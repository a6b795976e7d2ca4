//! Quarantines or releases one file. Synapse's bulk calls also count other people's files and
//! repeats. With a step for each file, the count is true and an undo releases only these files.

use itertools::Itertools;
use ruma::OwnedMxcUri;

use super::prelude::*;
use crate::{
    plan::Services,
    synapse::{Error, Quirk},
    traces::{File, State, find_upload},
};

/// The memos that say that the file was served before the write, and that Synapse failed at it.
const WAS_SERVED: &str = "was_served";
const FAULTED: &str = "faulted";
/// How many files a line names.
const NAMED: usize = 3;

/// A request to quarantine (`on`) or release some files.
pub(crate) struct FileOrder<'a> {
    pub on: bool,
    pub fetch: bool,
    pub owner: Option<&'a Target>,
}

impl FileOrder<'_> {
    /// Adds a step for each file that can be changed, and says why the others can't.
    pub(crate) fn add_to(&self, mut plan: Plan, services: &Services, files: &[File]) -> Plan {
        let Self { on, fetch, owner } = *self;
        let (unfetched, files): (Vec<_>, Vec<_>) =
            files.iter().partition(|file| on && !fetch && matches!(file.state, State::Unfetched));
        let (shielded, files): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|file| on && file.is_shielded());
        if !shielded.is_empty() {
            let uris = Line::join(shielded.iter().take(NAMED).map(|file| &file.uri), ", ");
            let count = human::count(shielded.len(), "protected file");
            let remedy = services.hint("unprotect-media");
            plan = plan.shortfall(words![count, " (", uris, "): first ", remedy]);
        }
        if !unfetched.is_empty() {
            let targets = match owner {
                Some(owner) if unfetched.len() > NAMED => owner.to_string(),
                _ => unfetched.iter().map(|file| &file.uri).join(" "),
            };
            plan = plan.shortfall(words![
                human::count(unfetched.len(), "remote file"),
                " not fetched yet. To store and block them here: ",
                services.hint(format!("quarantine {targets} --fetch"))
            ]);
        }

        let has_hash = |file: &File| file.info().is_some_and(|info| info.sha256.is_some());
        let by_content = files.iter().any(|file| file.is_blocked() != on && has_hash(file));
        let past = if on { "quarantined" } else { "released" };
        let step = |file: &File| {
            // A remote file has no hash until it is fetched, and its facet must not change then.
            let info = if services.synapse.is_local_media(&file.uri) { file.info() } else { None };
            let sha256 = info.and_then(|info| info.sha256.clone());
            SetQuarantine { uri: file.uri.clone(), on, fetch, sha256, owner: owner.cloned() }
        };
        let copies = format!("Identical files are {past} too, whoever uploaded them.");
        plan.remark(by_content.then_some(copies)).steps(files.into_iter().map(step))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SetQuarantine {
    uri: OwnedMxcUri,
    on: bool,
    /// Whether a remote file may be downloaded to the server.
    fetch: bool,
    /// Identical files share their state, and so their facet.
    sha256: Option<String>,
    /// The user or room that the command named.
    owner: Option<Target>,
}

impl SetQuarantine {
    /// Looks the file up. On an older release, a quarantined file looks the same as one that never
    /// existed. Such a file is `Unknown`, unless it was just served or is in its uploader's list.
    async fn file(&self, run: &Run<'_>) -> Result<File> {
        let mut file = File::look_up(run, self.uri.clone()).await?;
        if matches!(file.state, State::Unknown) && self.fetch {
            file.state = State::Served(run.synapse.probe_download(&self.uri).await?);
        }
        if !matches!(file.state, State::Served(false)) || run.recall(WAS_SERVED)? == Some(true) {
            return Ok(file);
        }
        let uploader = match &self.owner {
            Some(Target::User(user)) => Some(&**user),
            _ => None,
        };
        if run.synapse.is_local_media(&self.uri)
            && let Some(upload) = find_upload(run, &self.uri, uploader).await?
        {
            return Ok(upload.into());
        }
        Ok(File { state: State::Unknown, ..file })
    }

    fn unconfirmed(&self, run: &Run<'_>) -> Doc {
        let doc = Doc::new(words!["Synapse accepted it, and is too old to show ", &self.uri, "."]);
        if run.synapse.is_local_media(&self.uri) || self.fetch {
            return doc.line("It doesn't serve that file, which may not exist. Check the address.");
        }
        let fetch = self.on.then(|| run.hint(format!("quarantine {} --fetch", self.uri)));
        doc.line("This works only if the server has fetched the file.").field("To be sure", fetch)
    }
}

pub(super) fn effect(on: bool, file: Option<&OwnedMxcUri>, owner: Option<&Target>) -> Effect {
    let mut effect = if on {
        Effect::new(Work::Quarantine, "Quarantined", "file")
    } else {
        Effect::new(Work::Unquarantine, "Released", "file")
    };
    if let Some(file) = file {
        effect = effect.on(file, Impact::Changes);
    }
    match owner {
        // Abuse can be posted in the management room too.
        Some(room @ Target::Room(_)) => effect.on(room.clone(), Impact::Harmless).found(),
        Some(user) => effect.on(user.clone(), Impact::Changes),
        None => effect,
    }
}

#[typetag::serde(name = "set_quarantine")]
#[async_trait]
impl Step for SetQuarantine {
    fn effect(&self) -> Effect {
        let content = self.sha256.as_deref().unwrap_or(self.uri.as_str());
        effect(self.on, Some(&self.uri), self.owner.as_ref())
            .sets("quarantine", content)
            .for_good("This Synapse doesn't tell how they were before. Send the opposite command.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let file = self.file(run).await?;
        let uri = &self.uri;
        if matches!(file.state, State::Served(true)) {
            run.remember(WAS_SERVED, &self.on)?;
        }
        match file.state {
            State::Missing => Ok(Found::already(words![uri, " has been deleted."])),
            State::Unknown if self.on => Ok(Found::FOR_GOOD),
            State::Unknown => Ok(Found::undone_by(Self { on: true, ..self.clone() })),
            State::Unfetched if self.on && !self.fetch => {
                let fetch = run.hint(format!("quarantine {uri} --fetch"));
                Err(fail(words![uri, " is not fetched yet: ", fetch]))
            }
            _ if self.on && file.is_shielded() => {
                let unprotect = run.hint(format!("unprotect-media {uri}"));
                Err(fail(words![uri, " is protected: ", unprotect]))
            }
            // An identical file that an earlier step of this action changed counts as changed by
            // it.
            _ if file.is_blocked() == self.on && !run.has_set(&self.effect())? => {
                let is = if self.on { " is already" } else { " is not" };
                Ok(Found::already(words![uri, is, " quarantined."]))
            }
            _ => Ok(Found::undone_by(Self { on: !self.on, ..self.clone() })),
        }
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if self.on && self.fetch && !run.synapse.is_local_media(&self.uri) {
            writes.synapse.fetch_remote(&self.uri).await?;
        }
        let sent = writes.synapse.set_quarantined(&self.uri, self.on).await;
        match &sent {
            Ok(()) => run.keep_receipt()?,
            Err(Error::ServerFault { status: 500 }) => run.remember(FAULTED, &true)?,
            Err(_) => {}
        }
        Ok(sent?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let file = self.file(run).await?;
        let still = match file.state {
            State::Unknown if run.has_receipt()? => {
                return Ok(Verdict::Unknown(self.unconfirmed(run)));
            }
            State::Unknown => return run.by_receipt(Doc::default()),
            State::Unfetched => " could not be fetched from its server, so it is not blocked.",
            State::Served(_) if self.on => " is still served. It may be protected.",
            _ if self.on => " is still served.",
            _ => " is still not served.",
        };
        let lacks_writer = run.recall::<bool>(FAULTED)?.is_some()
            && run.synapse.has(Quirk::QuarantineNeedsWriter).await?;
        let cause = lacks_writer.then(|| {
            let setting = code("stream_writers.quarantined_media_changes");
            words!["If a media worker serves this, Synapse's ", setting, " has to list it."]
        });
        Ok(Verdict::of(
            file.is_blocked() == self.on,
            words![self.effect().deed.past, " ", &self.uri],
            Doc::new(words![&self.uri, still]).line(cause),
        ))
    }
}
