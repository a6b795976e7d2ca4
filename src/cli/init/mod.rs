//! `synmod init`: from an account to a config file that has been checked.

mod answers;

use std::{
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
    process::ExitCode,
};

use anyhow::{Context, bail, ensure};
use ruma::UserId;

pub(super) use self::answers::Arguments;
use self::answers::{Answers, Room, read_only_client};
use super::{
    check,
    report::{Report, print},
};
use crate::{
    matrix::{Login, Probe},
    synapse,
};

pub(super) async fn init(path: &Path, arguments: Arguments) -> anyhow::Result<ExitCode> {
    ensure!(
        !path.exists(),
        "{} exists, and is left as it is. Test it with `synmod check`, \
         or name another file with --config",
        path.display()
    );
    let answers = arguments.complete().await?;
    let probe = Probe::open(answers.login.clone(), None).await?;
    let ended = set_up(path, &answers, &probe).await;
    probe.close().await;
    ended
}

async fn set_up(path: &Path, answers: &Answers, probe: &Probe) -> anyhow::Result<ExitCode> {
    // The file comes first, so that no room is created for a config that can't be written.
    let file = create_private(path).with_context(|| format!("can't create {}", path.display()))?;
    let mut report = Report::default();
    if let Err(error) = write(file, answers, probe, &report).await {
        fs::remove_file(path)?;
        return Err(error);
    }
    report.ok("init", format!("Wrote {}.", path.display()));

    if let Some(config) = check::settings(path, &mut report) {
        check::server(&config, probe, &mut report).await;
    }
    if let Some(client) = &answers.mas {
        print(client.instructions());
    }
    let option =
        if path == "config.toml" { String::new() } else { format!(" --config {}", path.display()) };
    Ok(report.finish(format!("Start the bot with `synmod{option}`, then say !help in the room.")))
}

async fn write(
    mut file: File,
    answers: &Answers,
    probe: &Probe,
    report: &Report,
) -> anyhow::Result<()> {
    let room = match &answers.room {
        Room::Existing(room) => room.clone(),
        Room::New { admin } => {
            refuse_unknown(admin, answers, probe).await?;
            let room = probe.create_management_room("Moderation", None, admin).await?;
            let created = format!("Created the room \"Moderation\" and invited {admin}.");
            report.ok("init", format!("{created} Accept the invitation."));
            room.to_string()
        }
    };
    file.write_all(answers.to_config(&room).as_bytes()).context("can't write the config file")
}

/// Synapse invites a mistyped local user without complaint, and whoever registered that name
/// later would be the bot's admin. So a local admin must be known to exist.
async fn refuse_unknown(admin: &UserId, answers: &Answers, probe: &Probe) -> anyhow::Result<()> {
    let Login { homeserver, user, .. } = &answers.login;
    let synapse =
        read_only_client(homeserver, answers.admin_url.as_ref(), user, probe.access_token())?;
    if !synapse.is_local(admin) {
        return Ok(());
    }
    match synapse.account(admin).await {
        Ok(Some(_)) => Ok(()),
        Ok(None) => bail!("there is no account {admin} on this server. Check the spelling"),
        Err(error @ synapse::Error::AdminApiHidden { .. }) => {
            bail!("{error} With `init`, pass it as --admin-url.")
        }
        Err(error) => Err(error.into()),
    }
}

fn create_private(path: &Path) -> io::Result<File> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    File::options().write(true).create_new(true).mode(0o600).open(path)
}
