//! Finding the files of a user, a room or an event, and what the server holds of each.

use futures_util::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use ruma::{OwnedMxcUri, RoomId, UserId};

use crate::{
    commands::kit::*,
    plan::Services,
    synapse::{Error, Event, Feature, MediaInfo, MessageFilter, is_media_uri},
};

pub(crate) const MEDIA: &[RefKind] = &[RefKind::Media, RefKind::Event];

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
    /// A remote file that the server has no copy of, as far as it tells. It can't be blocked.
    Unfetched,
    /// All that a server without media info shows: whether it serves the file.
    Served(bool),
}

impl File {
    pub(crate) async fn look_up(services: &Services, uri: OwnedMxcUri) -> Result<Self> {
        let synapse = &services.synapse;
        let is_local = synapse.is_local_media(&uri);
        let state = match synapse.supports(Feature::MediaInfo).await? {
            true => match synapse.media_info(&uri).await? {
                Some(info) => State::Known(info.into()),
                None if is_local => State::Missing,
                None => State::Unfetched,
            },
            false if is_local => State::Served(synapse.probe_download(&uri).await?),
            // Asking for it would fetch it.
            false => State::Unfetched,
        };
        Ok(Self { uri, state })
    }

    pub(crate) fn info(&self) -> Option<&MediaInfo> {
        if let State::Known(info) = &self.state { Some(info) } else { None }
    }

    pub(crate) fn is_blocked(&self) -> bool {
        matches!(self.state, State::Served(false))
            || self.info().is_some_and(MediaInfo::is_quarantined)
    }

    /// Whether protection is what keeps it from being quarantined.
    pub(crate) fn is_shielded(&self) -> bool {
        self.info().is_some_and(|info| info.protected) && !self.is_blocked()
    }
}

impl From<MediaInfo> for File {
    fn from(info: MediaInfo) -> Self {
        Self { uri: info.uri.clone(), state: State::Known(info.into()) }
    }
}

/// The files of a room, or of a user of any server.
pub(crate) async fn files_of(services: &Services, owner: &Target) -> Result<Vec<File>> {
    let synapse = &services.synapse;
    let uris = match owner {
        Target::User(user) if synapse.is_local(user) => {
            return Ok(synapse.user_media(user).await?.into_iter().map(File::from).collect());
        }
        Target::User(user) => posted_by(services, user).await?,
        Target::Room(room) => posted_in(services, room).await?,
        Target::Media(uri) => vec![uri.clone()],
        Target::Event(_) | Target::Pattern(_) => Vec::new(),
    };
    let files =
        stream::iter(uris).map(|uri| File::look_up(services, uri)).buffered(LOOK_UPS_AT_ONCE);
    let files: Vec<File> = files.try_collect().await?;
    Ok(files.into_iter().filter(|file| !matches!(file.state, State::Missing)).collect())
}

async fn posted_in(services: &Services, room: &RoomId) -> Result<Vec<OwnedMxcUri>> {
    match services.synapse.room_media(room).await {
        Ok(media) => Ok([media.local, media.remote].concat()),
        // One malformed image event breaks the list, so anyone could hide a room's files.
        Err(Error::ServerFault { status: 500 }) => {
            let events =
                services.synapse.all_room_messages(room, &MessageFilter::default(), None).await?;
            Ok(events.iter().flat_map(held_by).unique().collect())
        }
        Err(error) => Err(error.into()),
    }
}

/// A cached file has no uploader, so a remote user's files are those in their events.
async fn posted_by(services: &Services, user: &UserId) -> Result<Vec<OwnedMxcUri>> {
    let mut uris = Vec::new();
    for room in services.synapse.rooms_ever_of(user).await? {
        let events =
            services.synapse.all_room_messages(&room, &MessageFilter::from(user), None).await?;
        uris.extend(events.iter().flat_map(held_by));
    }
    Ok(uris.into_iter().unique().collect())
}

fn held_by(event: &Event) -> Vec<OwnedMxcUri> {
    let places = ["/url", "/info/thumbnail_url", "/file/url", "/info/thumbnail_file/url"];
    let uris = places.iter().filter_map(|place| event.content.pointer(place)?.as_str());
    uris.filter(|uri| is_media_uri(uri)).map(OwnedMxcUri::from).collect()
}

/// The files that a URI or an event names. Each must exist, though a remote one may be unfetched.
pub(crate) async fn named_files(cx: &Context, named: &Ref) -> Result<Vec<File>> {
    let uris = match named {
        Ref::Media(uri) => vec![uri.clone()],
        Ref::Event(link) => {
            let (_, event) = cx.known_event(link).await?;
            let why = match event.kind.as_str() {
                "m.room.encrypted" => {
                    "It is encrypted. Name the sender or the mxc:// address instead."
                }
                _ if event.is_redacted => "It has been redacted. Name the sender instead.",
                _ => "Link to the message with the picture or the file.",
            };
            let uris = Some(held_by(&event)).filter(|uris| !uris.is_empty());
            uris.ok_or_else(|| {
                refuse(Doc::new(words![&event.event_id, " shows no file."]).line(why))
            })?
        }
        other => return Err(refuse(words![code(other), " is not a file."])),
    };
    let mut files = Vec::new();
    for uri in uris {
        let file = File::look_up(cx, uri).await?;
        if matches!(file.state, State::Missing) {
            return Err(refuse(words!["This server has no file ", &file.uri, "."]));
        }
        cx.concerns(&file.uri);
        files.push(file);
    }
    Ok(files)
}

/// As [`named_files`], for commands that work only on this server's own uploads.
pub(crate) async fn named_uploads(cx: &Context, named: &[Ref]) -> Result<Vec<File>> {
    let mut files = Vec::new();
    for name in named {
        files.extend(named_files(cx, name).await?);
    }
    if let Some(remote) = files.iter().find(|file| !cx.synapse.is_local_media(&file.uri)) {
        let doc = Doc::new(words![&remote.uri, " was uploaded to another server."]);
        return Err(refuse(doc.field("To block it here", cx.hint("quarantine"))));
    }
    Ok(files.into_iter().unique_by(|file| file.uri.clone()).collect())
}
