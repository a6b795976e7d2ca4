//! `!kick`.

use itertools::iproduct;
use ruma::{OwnedRoomId, OwnedUserId};

use super::{
    site::{Right, Site, name_rooms, rooms_in_scope, select_present},
    steps::Counted,
};
use crate::commands::kit::*;

pub(super) fn command() -> Command {
    Command::change("kick", plan)
        .summary("Remove users from the protected rooms; they can come back")
        .details("The rooms' members can read the reason.")
        .selects()
        .examples(&[
            "kick @spam:example.org off topic",
            "kick @spam:example.org --in #community:example.org",
        ])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
        /// Only from this protected room.
        only: Option<RoomRef> = arg::room("room").flag("in"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let rooms = rooms_in_scope(&cx, args.only.as_ref()).await?;
    let users = select_present(&cx, &args.users, &rooms).await?;
    let whom = name_all(&users, "user", |user| user.into());
    let proposal = words!["Kick ", whom, " from ", name_rooms(&cx, &rooms).await?];
    let step = |(user, room): (&OwnedUserId, &OwnedRoomId)| Kick {
        room: room.clone(),
        user: user.clone(),
        counted: Counted::of(&users),
    };
    Ok(Plan::new(proposal).steps(iproduct!(&users, &rooms).map(step)))
}

#[derive(Debug, Serialize, Deserialize)]
struct Kick {
    room: OwnedRoomId,
    user: OwnedUserId,
    counted: Counted,
}

impl Kick {
    async fn is_there(&self, run: &Run<'_>, site: &Site) -> Result<bool> {
        let member = site.member(run, &self.user).await?;
        Ok(matches!(member["membership"].as_str(), Some("join" | "invite" | "knock")))
    }
}

#[typetag::serde(name = "kick")]
#[async_trait]
impl Step for Kick {
    fn effect(&self) -> Effect {
        let effect = match self.counted {
            Counted::Rooms => Effect::new("kick", "Removed from", "room"),
            Counted::Sanctions => Effect::new("kick", "Ended", "membership"),
        };
        effect
            .on(&self.user, Impact::LocksOut)
            .on(&self.room, Impact::Changes)
            .for_good("They can join again, or be invited.")
            .itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let site = Site::read(run, &self.room).await?;
        if !self.is_there(run, &site).await? {
            return Ok(Found::already(words![&self.user, " is not in ", site.label, "."]));
        }
        site.check_on(Right::Kick, &self.user).map_err(fail)?;
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let reason = run.action.reason.as_deref();
        Ok(writes.synapse.kick(&self.room, &self.user, reason).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let site = Site::read(run, &self.room).await?;
        Ok(Verdict::of(
            !self.is_there(run, &site).await?,
            words!["Kicked ", &self.user, " from ", &site.label],
            words![&self.user, " is still in ", &site.label, ", or is back."],
        ))
    }
}
