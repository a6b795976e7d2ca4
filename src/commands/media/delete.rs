//! `!delete-media`: removes uploads from the disk.

use itertools::Itertools;
use ruma::{OwnedMxcUri, OwnedUserId};

use super::files::{Whose, named_uploads};
use crate::{
    commands::support::*,
    traces::{File, State},
};

const OWNERS: &[RefKind] = &[RefKind::Media, RefKind::Event, RefKind::User];

pub(super) fn command() -> Command {
    Command::change("delete-media", plan)
        .summary("Delete files for good: single ones, or all of a user's")
        .details("Other servers keep their copies. To keep evidence, use quarantine.")
        .asks(Asks::Always)
        .examples(&["delete-media mxc://example.org/abc123", "delete-media @spam:example.org"])
}

arguments! {
    struct Args {
        targets: Vec<Ref> = arg::any_of("media or user", OWNERS).many(),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let (users, media): (Vec<_>, Vec<_>) =
        args.targets.into_iter().partition(|target| target.kind() == RefKind::User);
    let mut files = named_uploads(&cx, &media, Whose::Senders).await?;
    let accounts = if users.is_empty() { Vec::new() } else { cx.accounts(&users).await? };
    for account in &accounts {
        files.extend(File::all_of(&cx, &account.user_id).await?);
    }
    let files: Vec<_> = files.into_iter().unique_by(|file| file.uri.clone()).collect();
    if files.is_empty() {
        let owners = name_accounts(&accounts);
        let none = words!["Nothing was deleted: no files were found for ", owners, "."];
        return Ok(Plan::already(none));
    }

    let count = |which: fn(&File) -> bool| files.iter().filter(|file| which(file)).count();
    let blocked = count(File::is_blocked);
    let protected = count(|file| file.info().is_some_and(|info| info.protected));
    let bytes =
        files.iter().filter_map(File::info).map(|info| info.size).reduce(u64::saturating_add);
    let size = bytes.map(|bytes| format!(", {}", human::size(bytes)));
    let scope = media.is_empty().then(|| words![" of ", name_accounts(&accounts)]);
    let named = name_all(&files, "file", |file| Line::from(&file.uri));
    let mut plan = Plan::new(words!["Delete ", named, scope.clone()]);
    plan.wording.scope = scope;
    let lost_block = "Identical files can then be uploaded again.";
    let blocked = (blocked > 0).then(|| format!("{}. {lost_block}", human::number(blocked)));
    Ok(plan
        .preview(|doc| {
            doc.field("Destroys", words![human::count(files.len(), "file"), size])
                .field("Of those, protected", (protected > 0).then(|| human::number(protected)))
                .field("Of those, quarantined", blocked)
                .field("Keeps", "the messages that show them, and other servers' copies")
                .line(strong("This can't be undone."))
        })
        .steps(files.iter().map(|file| DeleteFile {
            uri: file.uri.clone(),
            uploader: file.info().and_then(|info| info.uploader.clone()),
            was_blocked: file.is_blocked(),
        })))
}

#[derive(Debug, Serialize, Deserialize)]
struct DeleteFile {
    uri: OwnedMxcUri,
    uploader: Option<OwnedUserId>,
    /// Deleting a file also ends its quarantine, so the same file can be uploaded again.
    #[serde(default)]
    was_blocked: bool,
}

#[typetag::serde(name = "delete_file")]
#[async_trait]
impl Step for DeleteFile {
    fn effect(&self) -> Effect {
        let effect = Effect::new(Work::DeleteMedia, "Deleted", "file")
            .besides(self.was_blocked.then_some(Work::Unquarantine))
            .on(&self.uri, Impact::Changes)
            .for_good("They are gone from the disk. Only a backup has them.");
        match &self.uploader {
            Some(user) => effect.on(user, Impact::Changes),
            None => effect,
        }
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match File::look_up(run, self.uri.clone()).await?.state {
            State::Missing => Found::already(words![&self.uri, " is already gone."]),
            _ => Found::FOR_GOOD,
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if writes.synapse.delete_media(&self.uri).await? {
            run.keep_receipt()?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let done = words!["Deleted ", &self.uri];
        match File::look_up(run, self.uri.clone()).await?.state {
            State::Missing => Ok(Verdict::Done(done.into())),
            // A quarantined file is not served either, so only the receipt proves the deletion.
            State::Served(false) => run.by_receipt(done),
            _ => Ok(Verdict::Failed(words![&self.uri, " is still there."].into())),
        }
    }
}
