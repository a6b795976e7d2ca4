//! Files: listing, quarantining, protecting and deleting them.

use itertools::Itertools;
use jiff::Timestamp;
use reqwest::Method;
use ruma::{MxcUri, OwnedMxcUri, OwnedUserId, RoomId, UserId};
use serde::Deserialize;
use serde_json::json;

use super::{
    Error, Feature, Result, Synapse, Version, Writer, error::found, lenient, transport::Request,
};

/// From this release on, downloads are served with a token.
const AUTHENTICATED_MEDIA: Version = Version::new(1, 111, 0);

/// A file that was uploaded here, or fetched from another server.
#[derive(Clone, Debug)]
pub(crate) struct MediaInfo {
    pub(crate) uri: OwnedMxcUri,
    /// Synapse doesn't know who uploaded a remote file.
    pub(crate) uploader: Option<OwnedUserId>,
    pub(crate) name: Option<String>,
    pub(crate) content_type: Option<String>,
    pub(crate) size: u64,
    pub(crate) created: Option<Timestamp>,
    pub(crate) last_used: Option<Timestamp>,
    /// An admin's ID, or `system` for a copy of a quarantined file.
    pub(crate) quarantined_by: Option<String>,
    pub(crate) protected: bool,
    /// A quarantine acts on all files with the same hash. Old releases record no hash.
    pub(crate) sha256: Option<String>,
}

#[derive(Deserialize)]
struct WireMedia {
    media_id: String,
    #[serde(default, deserialize_with = "lenient::or_default")]
    user_id: Option<OwnedUserId>,
    #[serde(default, deserialize_with = "lenient::text")]
    upload_name: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    media_type: Option<String>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    media_length: u64,
    #[serde(default, deserialize_with = "lenient::time")]
    created_ts: Option<Timestamp>,
    #[serde(default, deserialize_with = "lenient::time")]
    last_access_ts: Option<Timestamp>,
    #[serde(default, deserialize_with = "lenient::text")]
    quarantined_by: Option<String>,
    #[serde(default, deserialize_with = "lenient::flag")]
    safe_from_quarantine: bool,
    #[serde(default, deserialize_with = "lenient::text")]
    sha256: Option<String>,
}

impl WireMedia {
    fn on(self, server: &str) -> MediaInfo {
        MediaInfo {
            uri: format!("mxc://{server}/{}", self.media_id).into(),
            uploader: self.user_id,
            name: self.upload_name,
            content_type: self.media_type,
            size: self.media_length,
            created: self.created_ts,
            last_used: self.last_access_ts,
            quarantined_by: self.quarantined_by,
            protected: self.safe_from_quarantine,
            sha256: self.sha256,
        }
    }

    fn uploaded_by(self, user: &UserId) -> MediaInfo {
        MediaInfo { uploader: Some(user.to_owned()), ..self.on(user.server_name().as_str()) }
    }
}

impl MediaInfo {
    pub(crate) fn is_quarantined(&self) -> bool {
        self.quarantined_by.is_some()
    }
}

/// The files that a room's unencrypted events point to, each once.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct RoomMedia {
    #[serde(deserialize_with = "lenient::rows")]
    pub(crate) local: Vec<OwnedMxcUri>,
    #[serde(deserialize_with = "lenient::rows")]
    pub(crate) remote: Vec<OwnedMxcUri>,
}

impl Synapse {
    /// Synapse answers 500 if a single image event in the room is malformed.
    pub(crate) async fn room_media(&self, room: &RoomId) -> Result<RoomMedia> {
        let media: RoomMedia = self.http.get("v1/room/{}/media", &[room.as_str()]).json().await?;
        let tidy = |uris: Vec<OwnedMxcUri>| {
            uris.into_iter().filter(|uri| parts(uri).is_ok()).unique().collect()
        };
        Ok(RoomMedia { local: tidy(media.local), remote: tidy(media.remote) })
    }

    /// All uploads of a local user, newest first.
    pub(crate) async fn user_media(&self, user: &UserId) -> Result<Vec<MediaInfo>> {
        let request = self.http.media(Method::GET, "v1/users/{}/media", &[user.as_str()]);
        let files = request.all("media", |file: &WireMedia| file.media_id.clone()).await?;
        Ok(files.into_iter().map(|file| file.uploaded_by(user)).collect())
    }

    pub(crate) async fn user_media_count(&self, user: &UserId) -> Result<u64> {
        let request = self.http.media(Method::GET, "v1/users/{}/media", &[user.as_str()]);
        request.query("limit", 1).field("total").await
    }

    pub(crate) fn is_local_media(&self, uri: &MxcUri) -> bool {
        self.local_media_id(uri).is_ok()
    }

    /// Returns `None` also for a remote file that this server has not fetched.
    pub(crate) async fn media_info(&self, uri: &MxcUri) -> Result<Option<MediaInfo>> {
        self.require(Feature::MediaInfo).await?;
        let [server, id] = parts(uri)?;
        let request = self.http.media(Method::GET, "v1/media/{}/{}", &[server, id]);
        let file: Option<WireMedia> = found(request.field("media_info").await)?;
        Ok(file.map(|file| file.on(server)))
    }

    /// Whether the file is served. Asking for an uncached remote file makes the server fetch it.
    pub(crate) async fn probe_download(&self, uri: &MxcUri) -> Result<bool> {
        Ok(found(self.download(uri).await?.touch().await)?.is_some())
    }

    async fn download(&self, uri: &MxcUri) -> Result<Request<'_>> {
        let ids = parts(uri)?;
        Ok(if self.version().await? >= AUTHENTICATED_MEDIA {
            self.http.client(Method::GET, "v1/media/download/{}/{}", &ids)
        } else {
            self.http.legacy_media(Method::GET, "r0/download/{}/{}", &ids)
        })
    }

    fn local_media_id<'a>(&self, uri: &'a MxcUri) -> Result<&'a str> {
        match parts(uri)? {
            [server, id] if server == self.server_name().as_str() => Ok(id),
            _ => Err(Error::Unsendable(
                "This works only on files that were uploaded to this server.",
            )),
        }
    }
}

impl Writer {
    /// Synapse also changes identical files. It silently skips a protected or unknown file.
    pub(crate) async fn set_quarantined(&self, uri: &MxcUri, quarantined: bool) -> Result<()> {
        let path =
            if quarantined { "v1/media/quarantine/{}/{}" } else { "v1/media/unquarantine/{}/{}" };
        self.http.media(Method::POST, path, &parts(uri)?).body(json!({})).send().await
    }

    /// Makes the server cache a remote file so that it can be quarantined. Returns whether the file
    /// is served.
    pub(crate) async fn fetch_remote(&self, uri: &MxcUri) -> Result<bool> {
        Ok(found(self.reads.download(uri).await?.slow().touch().await)?.is_some())
    }

    /// Protecting a quarantined file doesn't release it.
    pub(crate) async fn set_protected(&self, uri: &MxcUri, protected: bool) -> Result<()> {
        let path = if protected { "v1/media/protect/{}" } else { "v1/media/unprotect/{}" };
        let request = self.http.media(Method::POST, path, &[self.reads.local_media_id(uri)?]);
        request.body(json!({})).send().await
    }

    /// Deletes a local file, even a protected or quarantined one. Returns whether it existed.
    pub(crate) async fn delete_media(&self, uri: &MxcUri) -> Result<bool> {
        let ids = [self.reads.server_name().as_str(), self.reads.local_media_id(uri)?];
        Ok(found(self.http.media(Method::DELETE, "v1/media/{}/{}", &ids).send().await)?.is_some())
    }

    /// Deletes the local files last used before `before`, and returns how many. Synapse keeps
    /// quarantined and protected files, except on releases with `Quirk::PurgeTakesKeptFiles`.
    pub(crate) async fn purge_media(
        &self,
        before: Timestamp,
        larger_than: u64,
        include_profiles: bool,
    ) -> Result<u64> {
        // The form with the server name is deprecated, but it is the one that every release has.
        self.http
            .media(Method::POST, "v1/media/{}/delete", &[self.reads.server_name().as_str()])
            .query("before_ts", before.as_millisecond())
            .query("size_gt", larger_than)
            .query("keep_profiles", !include_profiles)
            .body(json!({}))
            .slow()
            .field("total")
            .await
    }

    /// Drops the cached remote files last used before `before`, except quarantined ones, and
    /// returns how many.
    pub(crate) async fn purge_media_cache(&self, before: Timestamp) -> Result<u64> {
        self.http
            .media(Method::POST, "v1/purge_media_cache", &[])
            .query("before_ts", before.as_millisecond())
            .body(json!({}))
            .slow()
            .field("deleted")
            .await
    }
}

pub(crate) fn is_media_uri(text: &str) -> bool {
    parts(text.into()).is_ok()
}

/// Splits a URI into the server name and the media ID. This is laxer than ruma, because Synapse
/// serves IDs that ruma refuses, and such a file must not escape quarantine.
fn parts(uri: &MxcUri) -> Result<[&str; 2]> {
    uri.as_str()
        .strip_prefix("mxc://")
        .and_then(|rest| rest.split_once('/'))
        .map(<[&str; 2]>::from)
        .filter(|parts| parts.iter().all(|part| !matches!(*part, "" | "." | "..")))
        .ok_or(Error::Unsendable(
            "That is not a media URI. One looks like mxc://example.org/abc123.",
        ))
}
