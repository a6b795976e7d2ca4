//! How answers name what an action leaves alone, each with the command that deals with it.

use ruma::UserId;

use super::prelude::*;
use crate::{plan::Services, traces::File};

/// Describes a file that a user named but didn't upload, unless the file is already blocked.
pub(crate) fn others_file(services: &Services, user: &UserId, file: &File) -> Option<Line> {
    let whose = match file.info().and_then(|info| info.uploader.as_ref()) {
        Some(uploader) => words![" was uploaded by ", uploader, ", not by ", user],
        None => words![" was not uploaded by ", user],
    };
    let block = services.hint(format!("quarantine {}", file.uri));
    (!file.is_blocked()).then(|| words![&file.uri, whose, ". To block it all the same: ", block])
}

/// Notes each of `files`, which `user` named but didn't upload, as left alone.
pub(crate) fn skip_others_files(
    services: &Services,
    mut plan: Plan,
    user: &UserId,
    files: &[File],
) -> Plan {
    for file in files {
        plan = plan.skip(others_file(services, user, file));
    }
    plan
}

/// Notes each file that is still served, since a redaction removes only the mention of a file.
pub(crate) fn still_served(services: &Services, mut plan: Plan, files: &[File]) -> Plan {
    for file in files.iter().filter(|file| !file.is_blocked()) {
        let fetch = if file.needs_fetching() { " --fetch" } else { "" };
        let block = services.hint(format!("quarantine {}{fetch}", file.uri));
        plan = plan.skip(words!["The file ", &file.uri, " is still served. To block it: ", block]);
    }
    plan
}
