//! `!make-admin`: takes control of a room through its strongest local member.

use ruma::{OwnedRoomId, OwnedUserId};

use crate::{commands::support::*, plan::Services, synapse::Power};

/// The level that Synapse grants in the name of a creator, who has no level to copy.
const FROM_A_CREATOR: i64 = 100;

pub(super) fn command() -> Command {
    Command::change("make-admin", plan)
        .aliases(&["hijack room", "hijack"])
        .summary("Give a local user, by default you, the power of a room's strongest local member")
        .details(
            "The room sees the change in that member's name. The user is invited if the room is \
             private, and not joined.",
        )
        .role(Role::Admin)
        .asks(Asks::Always)
        .examples(&["make-admin #bad:example.org", "make-admin #bad:example.org @mod:example.org"])
}

arguments! {
    struct Args {
        room: RoomRef = arg::room("room"),
        user: Option<UserRef> = arg::user("user").optional(),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let room = cx.room(&args.room).await?;
    let user = args.user.unwrap_or_else(|| cx.request.sender.clone().into());
    // The account must exist: Synapse would grant power to an ID that anyone could register later.
    let account = cx.account(&user).await?;
    let levels = cx.synapse.power_levels(&room.room_id).await?;
    let members = cx.synapse.room_members(&room.room_id).await?;
    let needed = Power::Level(levels.to_set_state("m.room.power_levels"));
    let able = members.iter().filter(|user| cx.synapse.is_local(user) && levels.of(user) >= needed);
    let Some(strongest) = able.max_by_key(|user| levels.of(user)) else {
        let label = room_label(&room);
        let doc = Doc::new(words!["No member of this server can grant power in ", label, "."]);
        return Err(refuse(doc.field("To keep your users out", cx.hint("shutdown"))));
    };
    let has_creators = levels.holders().iter().any(|(_, power)| *power == Power::Creator);
    let outranked = "Its creators still outrank everyone, and can't be removed.";
    Ok(Plan::new(words!["Make ", &account.user_id, " an admin of ", room_label(&room)])
        .preview(|doc| doc.line(words!["The room will see this as done by ", strongest, "."]))
        .remark(has_creators.then_some(outranked))
        .step(MakeAdmin { room: room.room_id, user: account.user_id }))
}

#[derive(Debug, Serialize, Deserialize)]
struct MakeAdmin {
    room: OwnedRoomId,
    user: OwnedUserId,
}

#[typetag::serde(name = "make_room_admin")]
#[async_trait]
impl Step for MakeAdmin {
    fn effect(&self) -> Effect {
        Effect::new(Work::MakeAdmin, "Made admin in", "room")
            .on(&self.room, Impact::HandsOver)
            .on(&self.user, Impact::Harmless)
            .for_good("The user can lower their own power level in the room's settings.")
    }

    fn entails(&self, services: &Services) -> Result<Vec<Work>> {
        let is_muted = services.read(|db| db.mutes(&self.room))?.contains_key(&self.user);
        Ok(if is_muted { vec![Work::Unmute] } else { Vec::new() })
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let levels = run.synapse.power_levels(&self.room).await?;
        let Power::Level(level) = levels.of(&self.user) else {
            let outranks = words![&self.user, " created that room, and outranks everyone."];
            return Ok(Found::already(outranks));
        };
        // Synapse sets the level that it grants even where that is a step down.
        let members = run.synapse.room_members(&self.room).await?;
        let local = members.iter().filter(|user| run.synapse.is_local(user));
        let granted = match local.map(|user| levels.of(user)).max() {
            Some(Power::Level(strongest)) => strongest,
            Some(Power::Creator) => FROM_A_CREATOR,
            None => return Ok(Found::FOR_GOOD),
        };
        let is_member = members.contains(&self.user);
        let would_only_invite = level == granted && !is_member;
        if level < granted || would_only_invite {
            return Ok(Found::FOR_GOOD);
        }
        let has = words![&self.user, format!(" already has power level {level} there")];
        if level < levels.to_set_state("m.room.power_levels") {
            return Err(fail(words![has, ", too little to manage it. Synapse can grant no more."]));
        }
        let absent = (!is_member).then_some(" They are not in the room, and were not invited.");
        Ok(Found::already(words![has, ".", absent]))
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.synapse.make_room_admin(&self.room, &self.user).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let levels = run.synapse.power_levels(&self.room).await?;
        let room = run.label_room(&self.room).await?;
        let level = levels.listed(&self.user).unwrap_or(0);
        let is_member = run.synapse.room_members(&self.room).await?.contains(&self.user);
        let doc = Doc::new(words![&self.user, format!(" has power level {level} in "), room]);
        if level < levels.to_set_state("m.room.power_levels") {
            return Ok(Verdict::Failed(doc.line("That is not enough to manage it.")));
        }
        let absent = (!is_member).then_some("They are not in the room yet, and have to join it.");
        Ok(Verdict::Done(doc.line(absent)))
    }
}
