//! `synmod check`: tries what the bot will need, and names the remedy for each fault.

use std::{
    fs::{self, File},
    io,
    path::Path,
    process::ExitCode,
};

use ruma::OwnedRoomId;

use super::{gate, mas, report::Report};
use crate::{
    accounts::{self, Accounts},
    clock::Clock,
    commands,
    config::Config,
    engine::{exposure_remedy, upgrade_remedy},
    matrix::{self, Probe},
    store::Reader,
    synapse::{self, Entry, Synapse},
};

pub(super) async fn check(path: &Path) -> ExitCode {
    let mut report = Report::default();
    if let Some(config) = settings(path, &mut report) {
        let probe = Probe::open(config.login(), Some(&config.storage.dir)).await;
        if let Some(probe) = report.expect("login", probe) {
            server(&config, &probe, &mut report).await;
            probe.close().await;
        }
    }
    report.finish("The bot is ready to run.")
}

/// Checks what needs no network, and returns the config if it loads.
pub(super) fn settings(path: &Path, report: &mut Report) -> Option<Config> {
    let config = report.expect("config", Config::load(path))?;
    if report.expect("config", commands::check_names(&config.team.second_approval)).is_some() {
        report.ok("config", "The settings are valid.");
    }
    let dir = &config.storage.dir;
    let shown = dir.display();
    let written = try_writing(dir).map_err(|error| {
        format!("Can't write to {shown}: {error}. Check `storage.dir` and its owner.")
    });
    if report.expect("storage", written).is_some() {
        report.ok("storage", format!("The bot can write to {shown}."));
    }
    Some(config)
}

/// Checks everything that needs a login.
pub(super) async fn server(config: &Config, probe: &Probe, report: &mut Report) {
    report.ok("login", format!("{} at {}", config.matrix.user, config.matrix.homeserver));
    let connected = synapse::connect(config.endpoints(probe.access_token()));
    if let Some((synapse, writer)) = report.expect("admin API", connected) {
        let bot = config.matrix.user.clone();
        let accounts = accounts::connect(
            (synapse.clone(), writer),
            config.mas_settings(),
            bot,
            Clock::system(),
        );
        if let Some((accounts, _)) = report.expect("admin API", accounts)
            && admin_api(config, &synapse, &accounts, report).await.is_some()
        {
            mas::check(config, &synapse, &accounts, report).await;
        }
        let room = room(config, probe, &synapse, report).await;
        if let Some(settings) = &config.gate {
            gate::check(settings, &synapse, room.as_deref(), report).await;
        }
    }
}

async fn admin_api(
    config: &Config,
    synapse: &Synapse,
    accounts: &Accounts,
    report: &mut Report,
) -> Option<()> {
    const SUBJECT: &str = "admin API";
    let bot = &config.matrix.user;
    let api = &config.admin_api;

    let has_mas = synapse.has_auth_service().await;
    let has_token = api.access_token.is_some();
    let rights = synapse.check_admin(bot).await.map_err(|error| match error {
        synapse::Error::NotAdmin | synapse::Error::TokenRejected { .. } if has_token => {
            "`admin_api.access_token` is not a valid token of a server admin. Replace it, or \
             remove it to use the bot's own."
                .to_owned()
        }
        synapse::Error::NotAdmin if has_mas => format!(
            "The bot's token has no admin rights. {} Set it as `matrix.access_token`.",
            mas::token_remedy(bot)
        ),
        synapse::Error::NotAdmin => format!(
            "{error} An existing admin can PUT {{\"admin\": true}} to \
             /_synapse/admin/v1/users/{bot}/admin."
        ),
        error => format!("{}: {error}", api.url),
    });
    report.expect(SUBJECT, rights)?;
    let version = report.expect(SUBJECT, synapse.version().await)?;
    report.ok(SUBJECT, format!("Synapse {version} at {}, with admin rights", api.url));

    for (feature, why) in report.expect(SUBJECT, accounts.missing_features().await)? {
        // The MAS check lists the features that Synapse leaves to MAS, with their remedy.
        if !matches!(why, synapse::Error::Delegated(_)) {
            report.warn(SUBJECT, format!("Not available on this server: {}.", feature.label()));
        }
    }
    if let Err(error) = synapse.user_media(bot).await {
        let remedy = "If a media worker runs, set `admin_api.media_url` to it.";
        report.fail("media API", format!("{}: {error} {remedy}", api.media_url));
    }
    Some(())
}

/// Checks the management room, and returns its ID if the bot is in it.
async fn room(
    config: &Config,
    probe: &Probe,
    synapse: &Synapse,
    report: &mut Report,
) -> Option<OwnedRoomId> {
    let user = &config.matrix.user;
    let name = &config.matrix.management_room;
    // There is no store before the bot's first start.
    let store = Reader::open(&config.storage.dir, Clock::system()).ok();
    let room = probe.room_report(store.as_ref(), name, &config.matrix.via).await;
    let room = report.expect("room", room)?;

    if room.joined {
        report.ok("room", format!("The bot is in {name}."));
    } else if room.invited {
        report.ok("room", format!("The bot is invited to {name}, and joins when it starts."));
    } else if room.access.as_ref().is_none_or(|access| access.entry != Entry::Anyone) {
        report.fail("room", matrix::Error::NotInvited { user: user.clone(), room: name.clone() });
    }

    if let Some(successor) = &room.upgraded_to {
        report.fail("room", format!("The room has been upgraded. {}", upgrade_remedy(successor)));
    }

    match synapse.privacy(&room.access?).await.exposure {
        None => report.ok("privacy", "The room is private."),
        Some(exposure) => {
            report.fail("privacy", exposure_remedy(&exposure).map(|it| it.to_string()).join(" "))
        }
    }
    if room.encrypted {
        report.ok("encryption", "The room is encrypted.");
    } else if config.team.require_cross_signed {
        report.fail(
            "encryption",
            "`team.require_cross_signed` needs an encrypted room. \
             Turn on encryption in the room's settings.",
        );
    } else {
        report.warn(
            "encryption",
            "The room is not encrypted, so the homeserver of every member can read it. \
             You can turn on encryption in the room's settings.",
        );
    }
    room.joined.then_some(room.id)
}

/// Tries the folder, or the nearest one above it that exists, and leaves nothing behind.
fn try_writing(dir: &Path) -> io::Result<()> {
    let existing = dir.ancestors().find(|dir| dir.exists()).unwrap_or(Path::new("."));
    let trial = existing.join(format!(".synmod-check-{}", std::process::id()));
    File::create_new(&trial)?;
    fs::remove_file(trial)
}
