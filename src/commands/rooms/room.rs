//! `!room`: what a room is, and whether to worry.

use ruma::RoomId;

use crate::{
    commands::{community::room_rules, support::*},
    synapse::{Power, PowerLevels, RoomDetails},
};

pub(super) fn command() -> Command {
    Command::look_up("room", answer)
        .summary("One room: its settings, who holds power, and what the team has done")
        .examples(&["room #bad:example.org"])
}

arguments! {
    struct Args {
        room: RoomRef = arg::room("room"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let id = cx.room_id(&args.room).await?;
    let past = room_rules(&cx, &id).await?.append(history(&cx, &Target::from(&id))?);
    let synapse = &cx.synapse;
    let (room, blocked, power, media) = tokio::join!(
        fresh_details(&cx, &id),
        synapse.is_blocked(&id),
        synapse.power_levels(&id),
        briefly(synapse.room_media(&id))
    );
    let Some(room) = room? else {
        if blocked == Ok(true) {
            let doc = Doc::new(words![&id, " is blocked, and this server holds nothing of it."]);
            return Ok(doc.append(past));
        }
        return Err(cx.unknown_room(&args.room));
    };

    let local = human::number(room.joined_local_members);
    let members = format!("{} ({local} local)", human::number(room.joined_members));
    let files = match (&room.encryption, media) {
        (Some(_), _) => "hidden by encryption".to_owned(),
        (None, None) => "could not be counted".to_owned(),
        (None, Some(media)) => {
            let local = human::number(media.local.len());
            format!("{local} local, {} remote", human::number(media.remote.len()))
        }
    };
    let blocked = part(blocked, |blocked| blocked.then(|| strong("yes: nobody here can join")));
    Ok(Doc::new(room_label(&room))
        .with_ids()
        .field("Blocked", blocked)
        .field("Alias", room.canonical_alias.as_ref())
        .field("Topic", room.topic.as_ref().map(quoted))
        .field("Avatar", room.avatar.as_ref())
        .field("Members", members)
        .field("Settings", settings(&room))
        .field("Its rooms", room.is_space().then(|| cx.hint(format!("space {}", args.room))))
        .field("Created by", room.creator.as_ref())
        .field("Power", part(power, |levels| holders(&levels)))
        .field("Files", files)
        .field("Upgraded to", room.replacement_room.as_ref())
        .append(past))
}

/// The details from the room's state, or from Synapse's statistics if reading that fails or is
/// slow.
async fn fresh_details(cx: &Context, id: &RoomId) -> Result<Option<RoomDetails>> {
    let Some(room) = cx.synapse.room(id).await? else {
        return Ok(None);
    };
    Ok(Some(briefly(cx.synapse.up_to_date(&room)).await.unwrap_or(room)))
}

fn settings(room: &RoomDetails) -> Line {
    let join_rule = match room.join_rules.as_deref() {
        Some("public") => Some("anyone can join".into()),
        Some("invite") => Some("invite only".into()),
        other => other.map(|rule| words!["join rule ", quoted(rule)]),
    };
    let facts = those_set([
        (room.is_space(), "a space"),
        (room.public, "in the directory"),
        (room.encryption.is_some(), "encrypted"),
        (room.history_visibility.as_deref() == Some("world_readable"), "anyone can read"),
        (room.guest_access.as_deref() == Some("can_join"), "open to guests"),
        (!room.federatable, "not federated"),
    ]);
    let version = room.version.as_ref().map(|version| words!["version ", code(version)]);
    Line::join(join_rule.into_iter().chain(facts.map(Line::from)).chain(version), ", ")
}

fn holders(levels: &PowerLevels) -> Line {
    let holders = levels.holders();
    let shown = holders.iter().take(FEW).map(|(user, power)| match power {
        Power::Creator => words![user, " (creator)"],
        Power::Level(level) => words![user, format!(" ({level})")],
    });
    let rest = (holders.len() > FEW).then(|| format!("and {} more", holders.len() - FEW).into());
    Line::join(shown.chain(rest), ", ")
}
