//! `!extremities` and `!prune-extremities`: the loose ends of a room's history, which slow it down.

use ruma::OwnedRoomId;
use serde_json::json;

use crate::{commands::support::*, synapse::Extremity};

pub(super) fn list() -> Command {
    Command::list("extremities", answer)
        .summary("The loose ends of a room's history; many make it slow")
        .examples(&["extremities #bad:example.org"])
}

pub(super) fn prune() -> Command {
    Command::change("prune-extremities", plan)
        .summary("Drop all but the newest loose end of a room's history")
        .details("This repairs the database. Synapse normally merges them by itself.")
        .role(Role::Admin)
        .asks(Asks::Always)
        .examples(&["prune-extremities #bad:example.org"])
}

arguments! {
    struct Args {
        room: RoomRef = arg::room("room"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let room = cx.room(&args.room).await?;
    Listing {
        noun: "loose end",
        scope: words![" in ", room_label(&room)],
        line: &|end: &Extremity| {
            let age = end.received.map(|at| format!(", {}", human::ago(at, cx.clock.now())));
            words![&end.event_id, age]
        },
        columns: &["event_id", "depth", "received"],
        cells: &|end| json!([end.event_id, end.depth, end.received]),
    }
    .of(&cx, &cx.synapse.extremities(&room.room_id).await?)
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let room = cx.room(&args.room).await?;
    let extra = cx.synapse.extremities(&room.room_id).await?.len().saturating_sub(1);
    let kept = "the newest, and all messages; state set only on the others may be lost";
    Ok(Plan::new(words!["Prune the loose ends of ", room_label(&room)])
        .preview(|doc| doc.field("Drops", human::count(extra, "loose end")).field("Keeps", kept))
        .step(PruneExtremities { room: room.room_id }))
}

#[derive(Debug, Serialize, Deserialize)]
struct PruneExtremities {
    room: OwnedRoomId,
}

#[typetag::serde(name = "prune_extremities")]
#[async_trait]
impl Step for PruneExtremities {
    fn effect(&self) -> Effect {
        Effect::new(Work::PruneExtremities, "Pruned", "room")
            .on(&self.room, Impact::Changes)
            .for_good("Check the room's settings, and set again what is missing.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let ends = run.synapse.extremities(&self.room).await?.len();
        if ends <= 1 {
            let room = run.label_room(&self.room).await?;
            return Ok(Found::already(words![room, " has nothing to prune."]));
        }
        run.remember("ends", &ends)?;
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        writes.synapse.prune_extremities(&self.room).await?;
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let before = run.recall::<usize>("ends")?.unwrap_or(0);
        let now = run.synapse.extremities(&self.room).await?.len();
        let room = run.label_room(&self.room).await?;
        Ok(Verdict::of(
            now < before,
            words!["Pruned ", &room, format!(" from {before} loose ends to {now}")],
            words![room, format!(" still has {now} loose ends.")],
        ))
    }
}
