//! `!media`: the files of a user or a room, or one file. They are named, never shown.

use serde_json::{Value, json};

use super::files::{Whose, named_files};
use crate::{
    commands::support::*,
    synapse::MediaInfo,
    traces::{File, State, listed_in, mentioned_in},
};

const OWNERS: &[RefKind] = &[RefKind::User, RefKind::Room, RefKind::Media, RefKind::Event];
const SORTS: &[(&str, Sort)] = &[
    ("created", |a, b| a.created.cmp(&b.created)),
    ("last-used", |a, b| a.last_used.cmp(&b.last_used)),
    ("size", |a, b| a.size.cmp(&b.size)),
    ("name", |a, b| a.name.cmp(&b.name)),
    ("type", |a, b| a.content_type.cmp(&b.content_type)),
    ("id", |a, b| a.uri.cmp(&b.uri)),
    ("quarantined", |a, b| a.quarantined_by.cmp(&b.quarantined_by)),
    ("protected", |a, b| a.protected.cmp(&b.protected)),
];

const SEARCH_TOO_SLOW: &str =
    "The search for avatars and inline images took too long. A quarantine finds them.";

type Sort = fn(&MediaInfo, &MediaInfo) -> std::cmp::Ordering;

pub(super) fn command() -> Command {
    Command::list("media", answer)
        .summary("The files of a user or a room, or one file, with quarantine and protection")
        .details("Viewers get counts and sizes, without names and addresses.")
        .examples(&[
            "media @spam:example.org --sort size --reverse",
            "media mxc://example.org/abc123",
        ])
}

arguments! {
    struct Args {
        target: Ref = arg::any_of("user, room or media", OWNERS).bare(),
        /// created, last-used, size, name, type, id, quarantined or protected. By default, the
        /// newest first.
        sort: Option<&'static str> = arg::choice("field", &choices(SORTS)).flag("sort"),
        /// Reverse the order.
        reverse: bool = arg::switch("reverse"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let mut hidden = None;
    let (mut files, scope) = match &args.target {
        Ref::User(user) => {
            let user = cx.person(user).await?.id;
            (File::all_of(&cx, &user).await?, words![" of ", &user])
        }
        Ref::Room(room) => {
            let room = cx.room(room).await?;
            let mut files = listed_in(&cx, &room.room_id).await?;
            let known: Vec<_> = files.iter().map(|file| file.uri.clone()).collect();
            let more = briefly(mentioned_in(&cx, &room.room_id, &known)).await;
            if cx.synapse.is_encrypted(&room).await? {
                hidden = Some("The room is encrypted, which hides the files in its messages.");
            } else if more.is_none() {
                hidden = Some(SEARCH_TOO_SLOW);
            }
            files.extend(more.into_iter().flatten());
            (files, words![" in ", room_label(&room)])
        }
        named => (named_files(&cx, named, Whose::Anyones).await?.0, Line::default()),
    };
    // The engine hides only addresses, but a file's name can tell as much as the file.
    let is_withheld =
        !Audience::OF_FILES.includes(cx.request.role) && args.target.kind() != RefKind::Media;
    for file in &mut files {
        if is_withheld && let State::Known(info) = &mut file.state {
            info.name = None;
        }
    }
    let is_named = matches!(args.target.kind(), RefKind::Media | RefKind::Event);
    if is_named && files.len() == 1 && cx.window()?.is_some() {
        return card(&cx, &files[0]);
    }
    let sort = chosen(SORTS, args.sort).unwrap_or(|a, b| b.created.cmp(&a.created));
    files.sort_by(|a, b| match (a.info(), b.info()) {
        (Some(a), Some(b)) => sort(a, b),
        (a, b) => b.is_some().cmp(&a.is_some()),
    });
    if args.reverse {
        files.reverse();
    }
    let listing = Listing {
        noun: "file",
        scope,
        line: &line,
        columns: &[
            "media",
            "name",
            "type",
            "bytes",
            "created",
            "last_used",
            "uploader",
            "quarantined",
            "protected",
        ],
        cells: &cells,
    };
    let doc = listing.of(&cx, &files)?.line(hidden);
    if !is_withheld || files.is_empty() {
        return Ok(doc);
    }
    let size = human::size(files.iter().filter_map(File::info).map(|info| info.size).sum());
    Ok(doc.field("In all", size).line("Names and addresses need the moderator role."))
}

fn state(file: &File) -> Option<&'static str> {
    match &file.state {
        State::Known(info) => match (info.is_quarantined(), info.protected) {
            (true, true) => Some("quarantined, and protected since"),
            (true, false) => Some("quarantined"),
            (false, true) => Some("protected"),
            (false, false) => None,
        },
        State::Unfetched => Some("remote, not fetched"),
        State::Unknown => Some("remote"),
        State::Served(false) | State::Missing => Some("quarantined or deleted"),
        State::Served(true) => None,
    }
}

fn line(file: &File) -> Line {
    let info = file.info();
    let name = info.and_then(|info| info.name.as_ref()).map(quoted);
    let facts = [name, info.map(|info| human::size(info.size).into()), state(file).map(strong)];
    Line::join([Line::from(&file.uri), Line::join(facts, ", ")], " ")
}

fn cells(file: &File) -> Value {
    let Some(info) = file.info() else {
        return json!([file.uri, null, null, null, null, null, null, file.is_blocked(), null]);
    };
    let MediaInfo { name, content_type, size, created, last_used, uploader, protected, .. } = info;
    let is_blocked = file.is_blocked();
    json!([file.uri, name, content_type, size, created, last_used, uploader, is_blocked, protected])
}

fn card(cx: &Context, file: &File) -> Result<Doc> {
    let mut doc = Doc::new(&file.uri).field("State", state(file).unwrap_or("served"));
    if let Some(info) = file.info() {
        let kind = [info.content_type.as_ref().map(quoted), Some(human::size(info.size).into())];
        doc = doc
            .field("Name", info.name.as_ref().map(quoted))
            .field("Type", Line::join(kind, ", "))
            .field("Uploader", info.uploader.as_ref())
            .field("Stored", info.created.map(|at| human::date_and_age(at, cx.clock.now())))
            .field("Last used", info.last_used.map(|at| human::ago(at, cx.clock.now())));
    }
    Ok(doc.append(history(cx, &Target::from(&file.uri))?))
}
