//! `!protections`: what is on, and what it has done lately.

use std::time::Duration;

use itertools::Itertools;

use super::tuning::protections;
use crate::{
    commands::support::*,
    protections::live::{WaveSummary, settings},
    protections::{ProtectionId, Setting},
    store::Wave,
};

const WEEK: Duration = Duration::from_secs(7 * 86_400);

pub(super) fn command() -> Command {
    Command::look_up("protections", answer)
        .summary("Which protections are on, their settings, and last week's hits and undos")
        .examples(&["protections", "protections copies --in #community:example.org"])
}

arguments! {
    struct Args {
        name: Option<String> = arg::word("name").optional(),
        /// As they are in this room.
        room: Option<RoomRef> = arg::room("room").flag("in"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let shown = args.name.as_deref().map_or(Ok(ProtectionId::listed()), protections)?;
    let room = match &args.room {
        Some(room) => Some(cx.room(room).await?),
        None => None,
    };
    let id = room.as_ref().map(|it| &*it.room_id);
    let place = room.as_ref().map(|it| words![" in ", room_label(it)]);
    let (settings, mut waves) =
        cx.read(|db| Ok((settings(db)?, db.waves_since::<WaveSummary>(cx.clock.now() - WEEK)?)))?;
    waves.retain(|wave| !wave.story.is_brake && id.is_none_or(|id| wave.story.rooms.contains(id)));

    let mut exceptions = Vec::new();
    for (other, own) in &settings.rooms {
        let own = own.iter().filter(|(protection, _)| shown.contains(protection));
        let own =
            own.map(|(name, setting)| format!("{name} {}", state(setting.as_ref()))).join(", ");
        if id.is_none() && !own.is_empty() {
            exceptions.push(words![cx.label_room(other).await?, ": ", own]);
        }
    }

    let doc = if let [protection] = shown[..] {
        let setting = settings.get(protection, id);
        let rule = setting.cloned().unwrap_or_default().effective(protection);
        Doc::new(words![strong(protection), " is ", state(setting), place])
            .line(format!("{}.", protection.definition().summary))
            .line(rule.describe())
            .field("Last week", record(&waves, protection).unwrap_or_else(|| "no hits".to_owned()))
    } else {
        let (on, off): (Vec<ProtectionId>, Vec<ProtectionId>) =
            shown.iter().partition(|it| settings.get(**it, id).is_some());
        let line = |protection: &ProtectionId| {
            let rule = settings.effective(*protection, id)?;
            let limit = (rule.limit.max > 0).then(|| {
                format!(", over {} in {}", rule.limit.max, human::duration(rule.limit.per))
            });
            let hits = record(&waves, *protection).map(|hits| format!(" · {hits}"));
            Some(words![strong(protection), ": ", rule.outcome_in_brief(), limit, hits])
        };
        let count = match on.len() {
            0 => "No protection".to_owned(),
            count => human::count(count, "protection"),
        };
        let off = off
            .iter()
            .map(|it| words![it.name(), record(&waves, *it).map(|it| format!(" ({it})"))]);
        Doc::new(words![count, if on.len() > 1 { " are on" } else { " is on" }, place])
            .bullets(on.iter().map(line))
            .field("Off", Line::join(off, ", "))
            .footer(if on.is_empty() {
                words!["To see what they would do: ", cx.hint("try recommended")]
            } else {
                words!["Hits are last week's. For more: ", cx.hint("protections <name>")]
            })
    };
    Ok(doc.list("Rooms with a setting of their own", exceptions, FEW))
}

fn state(setting: Option<&Setting>) -> &'static str {
    match setting {
        Some(setting) if setting.watch => "only watching",
        Some(_) => "on",
        None => "off",
    }
}

/// Sums up a protection's waves, as in "12 hits in 2 waves, 1 undone".
fn record(waves: &[Wave<WaveSummary>], protection: ProtectionId) -> Option<String> {
    let own = waves.iter().filter(|wave| wave.story.protection == protection).collect_vec();
    let hits: usize = own.iter().map(|wave| wave.story.users.len().max(1)).sum();
    let undone = own.iter().filter(|wave| wave.undone_by.is_some()).count();
    let waves = human::count(own.len(), "wave");
    (hits > 0).then(|| format!("{} in {waves}, {undone} undone", human::count(hits, "hit")))
}
