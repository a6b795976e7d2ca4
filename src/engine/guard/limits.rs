//! What nobody may do through the bot: harm what it depends on, or lock themselves out.

use ruma::{OwnedUserId, RoomId, UserId};

use super::AffectedStaff;
use crate::{
    plan::{Effect, Impact, Result, Services, Work, name_all, refuse},
    reply::{Doc, Line, code, words},
    target::Target,
};

pub(super) async fn check(
    services: &Services,
    staff: &AffectedStaff<'_>,
    actor: &UserId,
    effect: &Effect,
) -> Result<()> {
    for (target, impact) in effect.touches.iter().filter(|(_, impact)| impact.changes()) {
        match target {
            Target::Room(room) => check_room(services, room, *impact).await?,
            Target::Pattern(glob) if impact.locks_out() => check_glob(services, staff, glob)?,
            _ => {}
        }
    }
    for (user, impact) in staff.reached_by(effect) {
        if services.staff.vital_account(&user).is_some() {
            return Err(refuse(words![staff.introduce(&user), ", which it leaves alone."]));
        }
        if user == actor && impact.locks_out() {
            let doc = Doc::new(words![&user, " is your own account."]);
            return Err(refuse(doc.line("The bot won't lock you out. Another admin can do this.")));
        }
    }
    Ok(())
}

async fn check_room(services: &Services, room: &RoomId, impact: Impact) -> Result<()> {
    if let Some(what) = services.staff.vital_room(room) {
        // A room that was protected before it became vital must not stop a ban in all the other
        // rooms.
        if impact == Impact::Moderates && services.read(|db| db.is_protected(room))? {
            return Ok(());
        }
        return Err(refuse(format!("That is {what}, which the bot leaves alone.")));
    }
    if (impact.locks_out() || impact == Impact::HandsOver) && services.lists.is_own(room).await? {
        let doc = Doc::new("That is one of the bot's own lists, which it leaves alone.");
        return Err(refuse(doc.field("To give it up", services.hint(format!("unwatch {room}")))));
    }
    Ok(())
}

/// Refuses a glob that matches the team, since other bots that follow a list would spare nobody.
fn check_glob(services: &Services, staff: &AffectedStaff<'_>, glob: &str) -> Result<()> {
    if !glob.starts_with('@') {
        return services.staff.why_never_denied(staff.roster, glob).map(refuse).map_or(Ok(()), Err);
    }
    let is_ours = |user: &OwnedUserId| {
        staff.roster.is_member(user) || services.staff.vital_account(user).is_some()
    };
    match staff.matching(glob).into_iter().find(is_ours) {
        Some(user) => {
            let doc = Doc::new(words![code(glob), " matches ", &user, ", who is on the team."]);
            Err(refuse(doc.line("Narrow it down.")))
        }
        None => Ok(()),
    }
}

/// The server admins who can't work as such after this effect.
pub(super) fn ended_admins(staff: &AffectedStaff<'_>, effect: &Effect) -> Vec<OwnedUserId> {
    let ends = |impact| impact == Impact::Closes || effect.work == Work::Demote;
    let reached = staff.reached_by(effect).into_iter();
    reached.filter(|(user, impact)| ends(*impact) && staff.is_admin(user)).map(|it| it.0).collect()
}

/// Refuses to end the last server admin, who must be able to put things right if the bot is lost.
pub(super) async fn check_an_admin_stays(
    services: &Services,
    staff: &AffectedStaff<'_>,
    effects: &[Effect],
) -> Result<()> {
    let ended: Vec<_> = effects.iter().flat_map(|effect| ended_admins(staff, effect)).collect();
    if ended.is_empty() {
        return Ok(());
    }
    let working = services.staff.working_admins().await?;
    if working.is_empty() || working.iter().any(|admin| !ended.contains(admin)) {
        return Ok(());
    }
    let who = name_all(&working, "account", |user| Line::from(user));
    let are = if working.len() == 1 {
        " is the last server admin"
    } else {
        " are the last server admins"
    };
    Err(refuse(words![who, are, " besides the bot. Promote another first."]))
}
