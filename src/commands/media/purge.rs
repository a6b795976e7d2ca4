//! `!purge-media` and `!purge-cache`: free disk space by age.

use jiff::Timestamp;

use crate::commands::kit::*;

pub(super) fn media() -> Command {
    Command::change("purge-media", plan_media)
        .summary("Delete all local files that nobody has used since a moment")
        .details("Quarantined and protected files stay.")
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
    let (before, include_profiles) = (in_the_past(args.before)?, args.include_profiles);
    let larger_than = args.larger_than.unwrap_or(0);
    // Synapse has no dry run. What was uploaded since then can't have been last used before.
    let older = cx.synapse.uploaders(Some(before)).await?;
    let (files, bytes) =
        older.iter().fold((0, 0), |(files, bytes), user| (files + user.files, bytes + user.bytes));
    let size = args.larger_than.map(|size| format!(" over {}", human::size(size)));
    let avatars = (!include_profiles).then_some(", avatars");
    Ok(Plan::new(words![
        "Delete local files",
        size,
        " last used before ",
        human::date_and_age(before)
    ])
    .preview(|doc| {
        doc.field(
            "Destroys",
            format!("at most {}, {}", human::count(files, "file"), human::size(bytes)),
        )
        .field(
            "Keeps",
            words!["files used since then", avatars, ", quarantined and protected files"],
        )
        .line(strong("This can't be undone."))
    })
    .step(PurgeFiles { before, store: Store::Local { larger_than, include_profiles } }))
}

async fn plan_cache(_: Context, args: CacheArgs) -> Result<Plan> {
    let before = in_the_past(args.before)?;
    Ok(Plan::new(words!["Drop cached remote files last used before ", human::date_and_age(before)])
        .preview(|doc| {
            doc.line(
            "Synapse can't count them beforehand. It fetches one again if its server still has it.",
        )
        .field("Keeps", "local uploads, and quarantined files")
        })
        .step(PurgeFiles { before, store: Store::Cache }))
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
        let (command, finality) = match self.store {
            Store::Local { .. } => {
                ("purge-media", "They are gone from the disk. Only a backup has them.")
            }
            Store::Cache => {
                ("purge-cache", "The server fetches each again when someone asks for it.")
            }
        };
        let effect = Effect::new(command, "Purged", "file").for_good(finality);
        if matches!(self.store, Store::Cache) { effect } else { effect.also("delete-media") }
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
