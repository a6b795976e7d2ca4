//! The steps that quarantine files.

use ruma::OwnedMxcUri;

use super::files::{File, State, files_of};
use crate::{commands::kit::*, plan::Services, synapse::Feature};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SetQuarantine {
    pub uri: OwnedMxcUri,
    pub on: bool,
    /// Whether a remote file may be downloaded to the server.
    pub fetch: bool,
    /// Identical files share their state, and so their facet.
    pub sha256: Option<String>,
    /// The user or room that the command named.
    pub owner: Option<Target>,
}

impl SetQuarantine {
    pub(crate) fn new(services: &Services, file: &File, owner: Option<&Target>, on: bool) -> Self {
        // A remote file has no hash until it is fetched, and its facet must not change then.
        let info = file.info().filter(|_| services.synapse.is_local_media(&file.uri));
        let sha256 = info.and_then(|info| info.sha256.clone());
        Self { uri: file.uri.clone(), on, fetch: false, sha256, owner: owner.cloned() }
    }

    async fn file(&self, run: &Run<'_>) -> Result<File> {
        let mut file = File::look_up(run, self.uri.clone()).await?;
        let is_opaque = !run.synapse.supports(Feature::MediaInfo).await?;
        if matches!(file.state, State::Unfetched) && is_opaque && self.fetch {
            file.state = State::Served(run.synapse.probe_download(&self.uri).await?);
        }
        Ok(file)
    }
}

fn effect(on: bool, file: Option<&OwnedMxcUri>, owner: Option<&Target>) -> Effect {
    let mut effect = match on {
        true => Effect::new("quarantine", "Quarantined", "file"),
        false => Effect::new("unquarantine", "Released", "file"),
    };
    if let Some(file) = file {
        effect = effect.on(file, Impact::Changes);
    }
    match owner {
        // Abuse can be posted in the management room too.
        Some(room @ Target::Room(_)) => effect.on(room.clone(), Impact::Harmless),
        Some(user) => effect.on(user.clone(), Impact::Changes),
        None => effect,
    }
}

#[typetag::serde(name = "set_quarantine")]
#[async_trait]
impl Step for SetQuarantine {
    fn effect(&self) -> Effect {
        let content = self.sha256.as_deref().unwrap_or(self.uri.as_str());
        effect(self.on, Some(&self.uri), self.owner.as_ref()).sets("quarantine", content)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let (file, uri) = (self.file(run).await?, &self.uri);
        match file.state {
            State::Missing => Ok(Found::already(words![uri, " has been deleted."])),
            State::Unfetched if self.on && !self.fetch => Err(fail(words![
                uri,
                " is not fetched yet: ",
                run.hint(format!("quarantine {uri} --fetch"))
            ])),
            _ if self.on && file.is_shielded() => Err(fail(words![
                uri,
                " is protected: ",
                run.hint(format!("unprotect-media {uri}"))
            ])),
            // A copy that went with an earlier step of this action is this action's doing.
            _ if file.is_blocked() == self.on && !run.has_set(&self.effect())? => {
                Ok(Found::already(words![
                    uri,
                    if self.on { " is already" } else { " is not" },
                    " quarantined."
                ]))
            }
            _ => Ok(Found::undone_by(Self { on: !self.on, ..self.clone() })),
        }
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if self.on && self.fetch && !run.synapse.is_local_media(&self.uri) {
            writes.synapse.fetch_remote(&self.uri).await?;
        }
        Ok(writes.synapse.set_quarantined(&self.uri, self.on).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let file = self.file(run).await?;
        let still = match file.state {
            State::Unfetched => " could not be fetched from its server, so it is not blocked.",
            State::Served(_) if self.on => " is still served. It may be protected.",
            _ if self.on => " is still served.",
            _ => " is still not served.",
        };
        let done = words![self.effect().deed.past, " ", &self.uri];
        Ok(Verdict::of(file.is_blocked() == self.on, done, words![&self.uri, still]))
    }
}

/// Quarantines whatever files a user or a room has by the time that it runs.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct QuarantineAll {
    pub owner: Target,
}

#[typetag::serde(name = "quarantine_all")]
#[async_trait]
impl Step for QuarantineAll {
    fn effect(&self) -> Effect {
        effect(true, None, Some(&self.owner))
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let files = files_of(run, &self.owner).await?;
        let step = |file| SetQuarantine::new(run, file, Some(&self.owner), true).boxed();
        Ok(Found::Parts(files.iter().map(step).collect()))
    }
}
