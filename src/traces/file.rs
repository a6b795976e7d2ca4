//! What the server holds of one file.

use futures_util::{StreamExt, TryStreamExt, stream};
use ruma::OwnedMxcUri;

use super::READS_AT_ONCE;
use crate::{
    plan::{Result, Services},
    synapse::{Feature, MediaInfo},
};

#[derive(Clone, Debug)]
pub(crate) struct File {
    pub uri: OwnedMxcUri,
    pub state: State,
}

#[derive(Clone, Debug)]
pub(crate) enum State {
    Known(Box<MediaInfo>),
    /// A local file that doesn't exist.
    Missing,
    /// A remote file that the server has no copy of. It can't be blocked.
    Unfetched,
    /// A local file on a release without media info, which shows only whether the file is served.
    Served(bool),
    /// A remote file on a release without media info. Asking for the file would fetch it.
    Unknown,
}

impl File {
    pub(crate) async fn look_up(services: &Services, uri: OwnedMxcUri) -> Result<Self> {
        let synapse = &services.synapse;
        let is_local = synapse.is_local_media(&uri);
        let state = if synapse.supports(Feature::MediaInfo).await? {
            match synapse.media_info(&uri).await? {
                Some(info) => State::Known(info.into()),
                None if is_local => State::Missing,
                None => State::Unfetched,
            }
        } else if is_local {
            State::Served(synapse.probe_download(&uri).await?)
        } else {
            State::Unknown
        };
        Ok(Self { uri, state })
    }

    /// The files at these addresses, without those that don't exist.
    pub(crate) async fn look_up_all(
        services: &Services,
        uris: Vec<OwnedMxcUri>,
    ) -> Result<Vec<Self>> {
        let files = stream::iter(uris).map(|uri| Self::look_up(services, uri));
        let mut files: Vec<Self> = files.buffered(READS_AT_ONCE).try_collect().await?;
        files.retain(|file| !matches!(file.state, State::Missing));
        Ok(files)
    }

    pub(crate) fn info(&self) -> Option<&MediaInfo> {
        if let State::Known(info) = &self.state { Some(info) } else { None }
    }

    pub(crate) fn is_blocked(&self) -> bool {
        matches!(self.state, State::Served(false))
            || self.info().is_some_and(MediaInfo::is_quarantined)
    }

    /// Whether a quarantine may miss the file, unless the server fetches it first.
    pub(crate) fn needs_fetching(&self) -> bool {
        matches!(self.state, State::Unfetched | State::Unknown)
    }

    /// Whether the file's protection keeps it from being quarantined.
    pub(crate) fn is_shielded(&self) -> bool {
        self.info().is_some_and(|info| info.protected) && !self.is_blocked()
    }
}

impl From<MediaInfo> for File {
    fn from(info: MediaInfo) -> Self {
        Self { uri: info.uri.clone(), state: State::Known(info.into()) }
    }
}
