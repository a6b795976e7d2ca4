//! `!purge-media` and `!purge-cache`: free disk space by age.

use jiff::Timestamp;

use crate::{commands::support::*, synapse::Quirk};

pub(super) fn media() -> Command {
    Command::change("purge-media", plan_media)
        .summary("Delete all local files that nobody has used since a moment")
        .details("Quarantined and protected files stay, from Synapse 1.61 on.")
        .role(Role::Admin)
        .asks(Asks::Always)
        .examples(&["purge-media --before 365d --larger-than 10MB"])
}

pub(super) fn cache() -> Command {
    Command::change("purge-cache", plan_cache)
        .summary("Drop this server's copies of remote files that nobody has used since a moment")
        .role(Role::Admin)
        .asks(Asks::Always)
        .examples(&["purge-cache --before 90d"])
}

arguments! {
    struct MediaArgs {
        /// Only files last used before then.
        before: Timestamp = arg::moment("moment").required_flag("before"),
        /// Only files larger than this.
        larger_than: Option<u64> = arg::size("size").flag("larger-than"),
        /// Also the avatars of users and rooms.
        include_profiles: bool = arg::switch("include-profiles"),
    }
}

arguments! {
    struct CacheArgs {
        /// Only files last used before then.
        before: Timestamp = arg::moment("moment").required_flag("before"),
    }
}

async fn plan_media(cx: Context, args: MediaArgs) -> Result<Plan> {
    let now = cx.clock.now();
    let before = in_the_past(args.before, now)?;
    let include_profiles = args.include_profiles;
    let larger_than = args.larger_than.unwrap_or(0);
    let takes_kept = cx.synapse.has(Quirk::PurgeTakesKeptFiles).await?;
    // Synapse has no dry run, but only a file that was uploaded before the moment can be purged.
    let older = async move { Ok(cx.synapse.uploaders(Some(before)).await?) };
    let size = args.larger_than.map(|size| format!(" over {}", human::size(size)));
    let kept = [
        Some("files used since then"),
        (!include_profiles).then_some("avatars"),
        (!takes_kept).then_some("quarantined and protected files"),
    ];
    let when = human::date_and_age(before, now);
    Ok(Plan::new(words!["Delete local files", size, " last used before ", when])
        .counting(older, move |doc, older| {
            let most = older.map(|users| {
                let files: u64 = users.iter().map(|user| user.files).sum();
                let bytes = users.iter().map(|user| user.bytes).sum();
                format!("at most {}, {}", human::count(files, "file"), human::size(bytes))
            });
            let avatars = include_profiles.then_some("; avatars among them");
            let files = most.unwrap_or_else(|| "all such files, which could not be counted".into());
            doc.field("Destroys", words![files, avatars])
        })
        .preview(|doc| {
            doc.field("Keeps", Line::join(kept, ", ")).line(strong("This can't be undone."))
        })
        .remark(takes_kept.then(|| taken_too("Quarantined and protected files are deleted too:")))
        .step(PurgeFiles { before, store: Store::Local { larger_than, include_profiles } }))
}

async fn plan_cache(cx: Context, args: CacheArgs) -> Result<Plan> {
    let before = in_the_past(args.before, cx.clock.now())?;
    let takes_kept = cx.synapse.has(Quirk::PurgeTakesKeptFiles).await?;
    let uncounted =
        "Synapse can't count them beforehand. It fetches one again if its server still has it.";
    let kept = if takes_kept { "local uploads" } else { "local uploads, and quarantined files" };
    let when = human::date_and_age(before, cx.clock.now());
    Ok(Plan::new(words!["Drop cached remote files last used before ", when])
        .preview(|doc| doc.line(uncounted).field("Keeps", kept))
        .remark(takes_kept.then(|| taken_too("Quarantined files go too, which ends their block:")))
        .step(PurgeFiles { before, store: Store::Cache }))
}

fn taken_too(what: &str) -> Line {
    words![strong(what), " before 1.61, Synapse can't spare them."]
}

#[derive(Debug, Serialize, Deserialize)]
struct PurgeFiles {
    before: Timestamp,
    store: Store,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Store {
    Local { larger_than: u64, include_profiles: bool },
    Cache,
}

#[typetag::serde(name = "purge_files")]
#[async_trait]
impl Step for PurgeFiles {
    fn effect(&self) -> Effect {
        let (work, finality) = match self.store {
            Store::Local { .. } => {
                (Work::PurgeMedia, "They are gone from the disk. Only a backup has them.")
            }
            Store::Cache => {
                (Work::PurgeCache, "The server fetches each again when someone asks for it.")
            }
        };
        Effect::new(work, "Purged", "file").for_good(finality)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let deleted = match self.store {
            Store::Local { larger_than, include_profiles } => {
                writes.synapse.purge_media(self.before, larger_than, include_profiles).await?
            }
            Store::Cache => writes.synapse.purge_media_cache(self.before).await?,
        };
        run.remember("deleted", &deleted)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let noun = if matches!(self.store, Store::Cache) { "cached file" } else { "file" };
        Ok(match run.recall::<u64>("deleted")? {
            Some(0) => Verdict::Done(format!("Nothing was deleted: no {noun} matches.").into()),
            Some(deleted) => {
                Verdict::Done(format!("Deleted {}", human::count(deleted, noun)).into())
            }
            None => Verdict::Unknown("Synapse has not said how many files it deleted.".into()),
        })
    }

    /// A second purge is harmless, but its count would leave out what the first had deleted.
    fn is_repeatable(&self) -> bool {
        false
    }
}
