//! How answers name what an action leaves alone, each with the command that deals with it.

use ruma::UserId;

use super::prelude::*;
use crate::{plan::Services, traces::File};

/// A file that a user named and didn't upload. Nothing is said of one that is blocked.
pub(crate) fn others_file(services: &Services, user: &UserId, file: &File) -> Option<Line> {
    let whose = match file.info().and_then(|info| info.uploader.as_ref()) {
        Some(uploader) => words![" was uploaded by ", uploader, ", not by ", user],
        None => words![" was not uploaded by ", user],
    };
    let block = services.hint(format!("quarantine {}", file.uri));
    (!file.is_blocked()).then(|| words![&file.uri, whose, ". To block it all the same: ", block])
}

/// A redaction removes the mention of a file, and not the file.
pub(crate) fn still_served(services: &Services, plan: Plan, files: &[File]) -> Plan {
    files.iter().filter(|file| !file.is_blocked()).fold(plan, |plan, file| {
        let fetch = if file.needs_fetching() { " --fetch" } else { "" };
        let block = services.hint(format!("quarantine {}{fetch}", file.uri));
        plan.skip(words!["The file ", &file.uri, " is still served. To block it: ", block])
    })
}
