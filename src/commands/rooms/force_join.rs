//! `!force-join`: puts a local user into a room.

use ruma::{OwnedRoomId, OwnedUserId};

use crate::commands::support::*;

pub(super) fn command() -> Command {
    Command::change("force-join", plan)
        .summary("Put a local user into a room")
        .details("Unless the room is public, the bot must be in it and able to invite.")
        .role(Role::Admin)
        .asks(Asks::Always)
        .examples(&["force-join @mod:example.org #bad:example.org"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
        room: RoomRef = arg::room("room"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let account = cx.active_account(&args.user).await?;
    let room = cx.room(&args.room).await?;
    let bot = cx.matrix.user_id();
    let id = &room.room_id;
    let join_rule = cx.synapse.setting(id, "m.room.join_rules", "join_rule").await?;
    let needs_invitation = join_rule.as_deref() != Some("public") && account.user_id != bot;
    if needs_invitation && !cx.synapse.is_bot_in(id).await? {
        let why = " is not public, so the bot has to be in it first.";
        let doc = Doc::new(words![room_label(&room), why]);
        return Err(refuse(doc.bullets([
            cx.hint(format!("make-admin {id} {bot}")),
            cx.hint(format!("force-join {bot} {id}")),
        ])));
    }
    Ok(Plan::new(words!["Put ", &account.user_id, " into ", room_label(&room)])
        .step(ForceJoin { user: account.user_id, room: room.room_id }))
}

#[derive(Debug, Serialize, Deserialize)]
struct ForceJoin {
    user: OwnedUserId,
    room: OwnedRoomId,
}

impl ForceJoin {
    async fn is_member(&self, run: &Run<'_>) -> Result<bool> {
        Ok(run.synapse.room_members(&self.room).await?.contains(&self.user))
    }
}

#[typetag::serde(name = "force_join")]
#[async_trait]
impl Step for ForceJoin {
    fn effect(&self) -> Effect {
        Effect::new(Work::ForceJoin, "Put in", "room")
            .on(&self.user, Impact::Harmless)
            .on(&self.room, Impact::Changes)
            .for_good("The user can leave, or be kicked.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if !self.is_member(run).await? {
            return Ok(Found::FOR_GOOD);
        }
        let room = run.label_room(&self.room).await?;
        Ok(Found::already(words![&self.user, " is already in ", room, "."]))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        // The admin API would have the bot invite itself, which it can't.
        if self.user == run.matrix.user_id() {
            writes.synapse.join((&*self.room).into(), &[]).await?;
        } else {
            writes.synapse.force_join(&self.room, &self.user).await?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let room = run.label_room(&self.room).await?;
        Ok(Verdict::of(
            self.is_member(run).await?,
            words!["Put ", &self.user, " into ", &room],
            words![&self.user, " is not in ", room, "."],
        ))
    }
}
