//! The files that events name, and whose they are.

use std::{
    collections::{HashMap, HashSet},
    ops::ControlFlow,
};

use itertools::Itertools;
use ruma::{OwnedMxcUri, RoomId, UserId};

use super::{File, addresses};
use crate::{
    plan::{Result, Services},
    synapse::{Error, Event, MessageFilter},
};

/// The files that a user's events name. Some may belong to others, since anyone can name any file.
#[derive(Debug, Default)]
pub(crate) struct Named {
    pub own: Vec<File>,
    pub others: Vec<File>,
}

impl Named {
    /// Sorts `uris` by owner. A cached remote file has no uploader, so it counts as a remote user's
    /// own if it comes from their server.
    pub(crate) async fn by(
        services: &Services,
        user: &UserId,
        uris: Vec<OwnedMxcUri>,
    ) -> Result<Self> {
        let synapse = &services.synapse;
        if uris.is_empty() || !synapse.is_local(user) {
            let home = format!("mxc://{}/", user.server_name());
            let files = File::look_up_all(services, uris).await?;
            let (own, others) =
                files.into_iter().partition(|file| file.uri.as_str().starts_with(&home));
            return Ok(Self { own, others });
        }
        let uploads = synapse.user_media(user).await?.into_iter();
        let mut uploads: HashMap<_, _> = uploads.map(|file| (file.uri.clone(), file)).collect();
        let (own, others): (Vec<_>, Vec<_>) = uris
            .into_iter()
            .map(|uri| uploads.remove(&uri).map(File::from).ok_or(uri))
            .partition_result();
        Ok(Self { own, others: File::look_up_all(services, others).await? })
    }

    pub(crate) fn all(self) -> Vec<File> {
        [self.own, self.others].concat()
    }
}

/// Asks Synapse for a room's files. Its list is quick to get, but covers only plain attachments.
pub(crate) async fn listed_in(services: &Services, room: &RoomId) -> Result<Vec<File>> {
    match services.synapse.room_media(room).await {
        Ok(media) => File::look_up_all(services, [media.local, media.remote].concat()).await,
        // One malformed image event breaks the list.
        Err(Error::ServerFault { status: 500 }) => Ok(Vec::new()),
        Err(error) => Err(error.into()),
    }
}

/// Finds every file that a room's state or events name, except those that are already `known`.
pub(crate) async fn mentioned_in(
    services: &Services,
    room: &RoomId,
    known: &[OwnedMxcUri],
) -> Result<Vec<File>> {
    let mut seen: HashSet<_> = known.iter().cloned().collect();
    let mut uris = Vec::new();
    let mut note = |event: Event| {
        let named = addresses::in_content(&event.content).into_iter();
        uris.extend(named.filter(|uri| seen.insert(uri.clone())));
        ControlFlow::Continue(())
    };
    for event in services.synapse.whole_state(room).await?.events()? {
        let _ = note(event);
    }
    services.synapse.each_event(room, &MessageFilter::default(), &mut note).await?;
    File::look_up_all(services, uris).await
}
