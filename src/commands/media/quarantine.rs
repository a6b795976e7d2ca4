//! `!quarantine` and `!unquarantine`.

use std::collections::HashSet;

use super::files::{Whose, named_files};
use crate::{
    commands::support::*,
    steps::{Aim, FileOrder, Scope, Search, SearchRoom},
    synapse::{Feature, RoomDetails},
    traces::{File, listed_in, mentioned_in},
};

const OWNERS: &[RefKind] =
    &[RefKind::Room, RefKind::User, RefKind::Pattern, RefKind::Media, RefKind::Event];

pub(super) fn quarantine() -> Command {
    Command::change("quarantine", |cx, args: Args| plan(cx, args.targets, true, args.fetch))
        .aliases(&["quarantine-media"])
        .summary("Stop the server from serving the files of a room or a user, or single files")
        .details(
            "The files are kept. Identical files are blocked too, whoever uploads them. For a \
             user or an event, a file that someone else uploaded is skipped.",
        )
        .sanction()
        .selects()
        .examples(&[
            "quarantine room #bad:example.org",
            "quarantine @spam:example.org",
            "quarantine mxc://example.org/abc123 --for 7d",
        ])
}

pub(super) fn unquarantine() -> Command {
    Command::change("unquarantine", |cx, args: Release| plan(cx, args.targets, false, false))
        .summary("Serve quarantined files again")
        .details(
            "Identical files are released too. To release only what one action blocked, use undo.",
        )
        .undoable()
        .selects()
        .examples(&["unquarantine mxc://example.org/abc123", "unquarantine room #bad:example.org"])
}

arguments! {
    struct Args {
        targets: Vec<Ref> = arg::any_of("room, user or media", OWNERS).many(),
        /// Download remote files to this server first, since only then can they be blocked.
        fetch: bool = arg::switch("fetch"),
    }
}

arguments! {
    struct Release {
        targets: Vec<Ref> = arg::any_of("room, user or media", OWNERS).many(),
    }
}

/// A target, and those of its files that are quick to find.
struct Source {
    /// The room or user that the files belong to, or `None` for a file named by its address.
    owner: Option<Target>,
    label: Line,
    files: Vec<File>,
    /// The step that finds the other files while the action runs.
    search: Option<Box<dyn Step>>,
    /// Whether the label names the files themselves, and not their owner.
    is_file: bool,
    is_encrypted: bool,
}

impl Source {
    fn new(owner: Option<Target>, label: Line, files: Vec<File>) -> Self {
        Self { owner, label, files, search: None, is_file: false, is_encrypted: false }
    }

    async fn user(cx: &Context, person: Person, on: bool, fetch: bool) -> Result<Self> {
        let user = person.id;
        let is_local = person.account.is_some();
        let files = if is_local || !on { File::all_of(cx, &user).await? } else { Vec::new() };
        if !is_local {
            cx.synapse.require(Feature::RoomMessages).await?;
        }
        let source = Self::new(Some(Target::from(&user)), Line::from(&user), files);
        let search = Search { user, scope: Scope::Rooms, aim: Aim::Files { fetch } };
        Ok(Self { search: on.then(|| search.boxed()), ..source })
    }

    async fn room(cx: &Context, room: RoomDetails, on: bool, fetch: bool) -> Result<Self> {
        let id = &room.room_id;
        let is_encrypted = cx.synapse.is_encrypted(&room).await?;
        let mut files = listed_in(cx, id).await?;
        let known: Vec<_> = files.iter().map(|file| file.uri.clone()).collect();
        let more = if !on {
            Some(mentioned_in(cx, id, &known).await?)
        } else if is_encrypted && files.is_empty() {
            // A quick search lets the command say at once that there is nothing it can do.
            briefly(mentioned_in(cx, id, &known)).await
        } else {
            None
        };
        let search = more.is_none().then(|| SearchRoom { room: id.clone(), known, fetch }.boxed());
        files.extend(more.into_iter().flatten());
        Ok(Self { search, is_encrypted, ..Self::new(Some(id.into()), room_label(&room), files) })
    }

    async fn named(cx: &Context, target: &Ref) -> Result<Self> {
        let (files, sender) = named_files(cx, target, Whose::Senders).await?;
        let label = name_all(&files, "file", |file| Line::from(&file.uri));
        Ok(Self { is_file: true, ..Self::new(sender.map(Target::User), label, files) })
    }
}

async fn plan(cx: Context, targets: Vec<Ref>, on: bool, fetch: bool) -> Result<Plan> {
    let selection = cx.select(&targets, OWNERS).await?;
    let mut sources = Vec::new();
    for person in selection.people {
        sources.push(Source::user(&cx, person, on, fetch).await?);
    }
    for target in &selection.others {
        sources.push(match target {
            Ref::Room(room) => Source::room(&cx, cx.room(room).await?, on, fetch).await?,
            named => Source::named(&cx, named).await?,
        });
    }

    let past = if on { "quarantined" } else { "released" };
    let by_user =
        words!["Name the senders instead: ", cx.hint(format!("{} <user>", cx.request.syntax.name))];
    if sources.iter().all(|it| it.is_encrypted && it.files.is_empty() && it.search.is_none()) {
        let doc = Doc::new(format!("Nothing was {past}: the room is encrypted."));
        let doc = doc.line("The server can't see which files its messages hold.");
        return Err(fail(doc.line(by_user)));
    }

    let named = name_all(&sources, "target", |source| source.label.clone());
    let idle = words![format!("Nothing was {past}: no files were found for "), &named, "."];
    let verb = if on { "Quarantine " } else { "Release " };
    let mut plan = match sources.as_slice() {
        [Source { is_file: true, .. }] => Plan::new(words![verb, named]),
        [Source { owner: Some(Target::Room(_)), .. }] => {
            Plan::new(words![verb, "the files in ", &named]).scope(words![" in ", named])
        }
        _ => Plan::new(words![verb, "the files of ", &named]).scope(words![" of ", named]),
    };
    let mut seen = HashSet::new();
    let mut searches = Vec::new();
    let mut changing = 0;
    for Source { owner, label, mut files, search, is_encrypted, .. } in sources {
        files.retain(|file| seen.insert(file.uri.clone()));
        changing += files.iter().filter(|it| it.is_blocked() != on && !it.is_shielded()).count();
        let hidden = words![label, " is encrypted, which hides its files. ", &by_user];
        let order = FileOrder { on, fetch, owner: owner.as_ref() };
        plan = order.add_to(plan.shortfall(is_encrypted.then_some(hidden)), &cx, &files);
        searches.extend(search);
    }
    let more = (!searches.is_empty()).then_some(", and any more that a search of the rooms finds");
    for search in searches {
        plan = plan.task([search]);
    }
    Ok(plan
        .idle(idle)
        .preview(|doc| doc.field("Files to change", words![human::number(changing), more])))
}
