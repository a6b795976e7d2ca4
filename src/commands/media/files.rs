//! The files that a command names by address or by a link to an event.

use itertools::Itertools;
use ruma::OwnedUserId;

use crate::{
    commands::support::*,
    steps::others_file,
    traces::{File, Named, State, Traces},
};

pub(crate) const MEDIA: &[RefKind] = &[RefKind::Media, RefKind::Event];

/// Which of an event's files a command means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Whose {
    Anyones,
    /// Only the sender's own uploads, since a spammer can put anyone's file in a message.
    Senders,
}

/// The files of an address or an event, and the event's sender. There is at least one file,
/// although a remote one may not have been fetched.
pub(crate) async fn named_files(
    cx: &Context,
    named: &Ref,
    whose: Whose,
) -> Result<(Vec<File>, Option<OwnedUserId>)> {
    let (files, sender) = match named {
        Ref::Media(uri) => match File::look_up(cx, uri.clone()).await? {
            File { state: State::Missing, .. } => {
                return Err(refuse(words!["This server has no file ", uri, "."]));
            }
            file => (vec![file], None),
        },
        Ref::Event(link) => {
            let (room, event) = cx.known_event(link).await?;
            let why = match event.kind.as_str() {
                "m.room.encrypted" => {
                    "It is encrypted. Name the sender or the mxc:// address instead."
                }
                _ if event.is_redacted => "It has been redacted. Name the sender instead.",
                _ => "Link to the message with the picture or the file.",
            };
            let none = Doc::new(words![&event.event_id, " shows no file."]).line(why);
            let sender = event.sender.clone();
            let named = Traces::of_event(cx, &room, event).await?.files_ever(cx).await?;
            if named.own.is_empty() && named.others.is_empty() {
                return Err(refuse(none));
            }
            let files = match whose {
                Whose::Anyones => named.all(),
                Whose::Senders => senders_files(cx, named, &sender)?,
            };
            (files, Some(sender))
        }
        other => return Err(refuse(words![code(other), " is not a file."])),
    };
    for file in &files {
        cx.concerns(&file.uri);
    }
    Ok((files, sender))
}

/// Keeps the sender's own files, and records the others as skipped.
fn senders_files(cx: &Context, named: Named, sender: &OwnedUserId) -> Result<Vec<File>> {
    let skipped = named.others.iter().map(|file| {
        let blocked = || words![&file.uri, " was not uploaded by ", sender, ", and is not served."];
        others_file(cx, sender, file).unwrap_or_else(blocked)
    });
    if named.own.is_empty() {
        let doc = Doc::new("That message shows only other people's files.");
        return Err(refuse(doc.list("Skipped", skipped, FEW)));
    }
    cx.findings().skipped.extend(skipped);
    Ok(named.own)
}

/// As [`named_files`], for commands that work only on this server's own uploads.
pub(crate) async fn named_uploads(cx: &Context, named: &[Ref], whose: Whose) -> Result<Vec<File>> {
    let mut files = Vec::new();
    for name in named {
        files.extend(named_files(cx, name, whose).await?.0);
    }
    if let Some(remote) = files.iter().find(|file| !cx.synapse.is_local_media(&file.uri)) {
        let doc = Doc::new(words![&remote.uri, " was uploaded to another server."]);
        return Err(refuse(doc.field("To block it here", cx.hint("quarantine"))));
    }
    Ok(files.into_iter().unique_by(|file| file.uri.clone()).collect())
}
