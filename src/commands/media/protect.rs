//! `!protect-media` and `!unprotect-media`.

use ruma::OwnedMxcUri;

use super::files::{MEDIA, Whose, named_uploads};
use crate::{commands::support::*, traces::File};

pub(super) fn protect() -> Command {
    Command::change("protect-media", |cx, args| plan(cx, args, true))
        .summary("Keep files, such as a sticker pack, safe from quarantine")
        .details("A file that is quarantined already stays so.")
        .undoable()
        .examples(&["protect-media mxc://example.org/abc123"])
}

pub(super) fn unprotect() -> Command {
    Command::change("unprotect-media", |cx, args| plan(cx, args, false))
        .summary("Let protected files be quarantined again")
        .undoable()
        .examples(&["unprotect-media mxc://example.org/abc123"])
}

arguments! {
    struct Args {
        media: Vec<Ref> = arg::any_of("media", MEDIA).many(),
    }
}

async fn plan(cx: Context, args: Args, on: bool) -> Result<Plan> {
    let files = named_uploads(&cx, &args.media, Whose::Anyones).await?;
    let verb = if on { "Protect " } else { "Unprotect " };
    let stays_blocked = on && files.iter().any(File::is_blocked);
    let caveat = words!["What is quarantined stays so until ", cx.hint("unquarantine"), "."];
    Ok(Plan::new(words![verb, name_all(&files, "file", |file| Line::from(&file.uri))])
        .remark(stays_blocked.then_some(caveat))
        .steps(files.into_iter().map(|file| SetProtection { uri: file.uri, on })))
}

#[derive(Debug, Serialize, Deserialize)]
struct SetProtection {
    uri: OwnedMxcUri,
    on: bool,
}

impl SetProtection {
    /// Whether the file is as wanted, or `None` on a server that doesn't tell.
    async fn holds(&self, run: &Run<'_>) -> Result<Option<bool>> {
        let file = File::look_up(run, self.uri.clone()).await?;
        Ok(file.info().map(|info| info.protected == self.on))
    }
}

#[typetag::serde(name = "set_media_protection")]
#[async_trait]
impl Step for SetProtection {
    fn effect(&self) -> Effect {
        let (work, past) = if self.on {
            (Work::ProtectMedia, "Protected")
        } else {
            (Work::UnprotectMedia, "Unprotected")
        };
        Effect::new(work, past, "file")
            .on(&self.uri, Impact::Changes)
            .sets("protection", &self.uri)
            .for_good("This Synapse doesn't tell how they were before. Send the opposite command.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let is = if self.on { " is already protected." } else { " is not protected." };
        Ok(match self.holds(run).await? {
            Some(true) => Found::already(words![&self.uri, is]),
            Some(false) => Found::undone_by(Self { uri: self.uri.clone(), on: !self.on }),
            None => Found::FOR_GOOD,
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        writes.synapse.set_protected(&self.uri, self.on).await?;
        run.keep_receipt()
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let done = Doc::new(words![self.effect().deed.past, " ", &self.uri]);
        let failed = words!["The protection of ", &self.uri, " is unchanged."];
        match self.holds(run).await? {
            Some(holds) => Ok(Verdict::of(holds, done, failed)),
            None => run.by_receipt(done.line("Synapse accepted it, and is too old to show it.")),
        }
    }
}
