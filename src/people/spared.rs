//! Whom and what no list can touch.

use std::time::Duration;

use ruma::{RoomId, UserId};

use crate::{plan::Services, policy::denies, roster::Roster, steps::kit::*};

/// The survey, the guards and the step all ask within moments of each other.
const JUST_NOW: Duration = Duration::from_secs(2);

/// What someone is whom no list can sanction.
pub(crate) async fn why_spared(
    services: &Services,
    roster: &Roster,
    user: &UserId,
) -> Result<Option<&'static str>> {
    Ok(if services.vital_account(user).is_some() {
        Some("this bot")
    } else if roster.is_member(user) {
        Some("on the team")
    } else {
        let account = services.recent_account(user, JUST_NOW).await?;
        account.filter(|it| it.is_admin).map(|_| "a server admin")
    })
}

/// What a room is that no list can block.
pub(crate) fn why_never_blocked(
    services: &Services,
    room: &RoomId,
) -> Result<Option<&'static str>> {
    Ok(if let Some(what) = services.vital_room(room) {
        Some(what)
    } else if services.read(|db| db.is_protected(room))? {
        Some("a protected room")
    } else {
        services.read(|db| db.code_of_list(room))?.map(|_| "a watched list")
    })
}

/// Why `entry` must not go into any ACL, if it would shut out this server or someone on the team.
pub(crate) fn why_never_denied(services: &Services, roster: &Roster, entry: &str) -> Option<Line> {
    if denies(entry, services.synapse.server_name()) {
        return Some(words![code(entry), " would shut out this server."]);
    }
    let mut people = roster.people().into_keys();
    let member = people.find(|user| {
        !services.synapse.is_local(user)
            && roster.is_member(user)
            && denies(entry, user.server_name())
    })?;
    Some(words![code(entry), " would shut out ", member, ", who is on the team."])
}
