//! `!quarantine` and `!unquarantine`. Synapse's own counts include other people's files and repeats,
//! so each file is a step of its own: the count is true, and an undo releases only these.

use itertools::Itertools;

use super::{
    files::{File, State, files_of, named_files},
    quarantine_steps::SetQuarantine,
};
use crate::commands::kit::*;

const OWNERS: &[RefKind] =
    &[RefKind::Room, RefKind::User, RefKind::Pattern, RefKind::Media, RefKind::Event];

pub(super) fn quarantine() -> Command {
    Command::change("quarantine", |cx, args: Args| plan(cx, args.targets, true, args.fetch))
        .aliases(&["quarantine-media"])
        .summary("Stop the server from serving the files of a room or a user, or single files")
        .details("The files are kept. Identical files are blocked too, whoever uploads them.")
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

/// A target and its files.
struct Source {
    /// `None` for a file that was named itself.
    owner: Option<Target>,
    label: Line,
    files: Vec<File>,
    is_encrypted: bool,
}

async fn plan(cx: Context, targets: Vec<Ref>, on: bool, fetch: bool) -> Result<Plan> {
    let sources = sources(&cx, &targets).await?;
    let named = name_all(&sources, "target", |source| source.label.clone());
    let past = if on { "quarantined" } else { "released" };
    let encrypted: Vec<_> = sources.iter().filter(|source| source.is_encrypted).collect();
    let by_user =
        words!["Name the senders instead: ", cx.hint(format!("{} <user>", cx.request.syntax.name))];

    let files =
        sources.iter().flat_map(|source| source.files.iter().map(move |file| (source, file)));
    let files: Vec<_> = files.unique_by(|(_, file)| &file.uri).collect();
    if files.is_empty() && encrypted.is_empty() {
        return Ok(Plan::already(words![
            format!("Nothing was {past}: no files were found for "),
            named,
            "."
        ]));
    } else if files.is_empty() {
        let doc = Doc::new(format!("Nothing was {past}: the room is encrypted."));
        return Err(fail(
            doc.line("The server can't see which files its messages hold.").line(by_user),
        ));
    }

    let (unfetched, files): (Vec<_>, Vec<_>) = files
        .into_iter()
        .partition(|(_, file)| on && !fetch && matches!(file.state, State::Unfetched));
    let (shielded, files): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|(_, file)| on && file.is_shielded());
    let verb = if on { "Quarantine " } else { "Release " };
    let mut plan = match sources.as_slice() {
        [Source { owner: None, .. }] => Plan::new(words![verb, named]),
        [Source { owner: Some(Target::Room(_)), .. }] => {
            Plan::new(words![verb, "the files in ", &named]).scope(words![" in ", named])
        }
        _ => Plan::new(words![verb, "the files of ", &named]).scope(words![" of ", named]),
    };

    for source in encrypted {
        plan = plan.shortfall(words![
            &source.label,
            " is encrypted, which hides its files. ",
            &by_user
        ]);
    }
    if !shielded.is_empty() {
        let uris = Line::join(shielded.iter().take(3).map(|(_, file)| &file.uri), ", ");
        let count = human::count(shielded.len(), "protected file");
        plan = plan.shortfall(words![count, " (", uris, "): first ", cx.hint("unprotect-media")]);
    }
    if !unfetched.is_empty() {
        let count = human::count(unfetched.len(), "remote file");
        let remedy = " to store them on this server and block them";
        plan = plan.shortfall(words![count, " not fetched yet: add ", code("--fetch"), remedy]);
    }

    let changing: Vec<_> = files.iter().filter(|(_, file)| file.is_blocked() != on).collect();
    let by_content =
        changing.iter().any(|(_, file)| file.info().is_some_and(|info| info.sha256.is_some()));
    Ok(plan
        .preview(|doc| doc.field("Files to change", human::number(changing.len())))
        .remark(
            by_content.then(|| format!("Identical files are {past} too, whoever uploaded them.")),
        )
        .steps(files.iter().map(|(source, file)| SetQuarantine {
            fetch,
            ..SetQuarantine::new(&cx, file, source.owner.as_ref(), on)
        })))
}

async fn sources(cx: &Context, targets: &[Ref]) -> Result<Vec<Source>> {
    let selection = cx.select(targets, OWNERS).await?;
    let owned = async |owner: Target, label, is_encrypted| {
        Result::<_>::Ok(Source {
            files: files_of(cx, &owner).await?,
            owner: Some(owner),
            label,
            is_encrypted,
        })
    };
    let mut sources = Vec::new();
    for person in selection.people {
        sources.push(owned(Target::from(&person.id), Line::from(&person.id), false).await?);
    }
    for target in &selection.others {
        sources.push(if let Ref::Room(room) = target {
            let room = cx.room(room).await?;
            owned(Target::from(&room.room_id), room_label(&room), room.encryption.is_some()).await?
        } else {
            let files = named_files(cx, target).await?;
            let label = name_all(&files, "file", |file| Line::from(&file.uri));
            Source { owner: None, label, files, is_encrypted: false }
        });
    }
    Ok(sources)
}
