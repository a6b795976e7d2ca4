//! `!deactivate`: closes accounts for good.

use std::time::Duration;

use futures_util::try_join;
use ruma::OwnedUserId;

use super::loans;
use crate::{
    commands::kit::*,
    synapse::{Account, Feature},
};

/// Synapse answers first, and makes the account leave its rooms afterwards.
const LEAVING_PATIENCE: Duration = Duration::from_secs(30);

pub(super) fn command() -> Command {
    Command::change("deactivate", plan)
        .summary("Close accounts for good")
        .details("Messages and uploads stay. To remove those too, use takedown.")
        .asks(Asks::Always)
        .selects()
        .examples(&["deactivate @spam:example.org spam", "deactivate @spam:example.org --erase"])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
        /// Also remove the profile, and hide their messages from people who join later.
        erase: bool = arg::switch("erase"),
    }
}

async fn plan(cx: Context, Args { users, erase }: Args) -> Result<Plan> {
    cx.synapse.require(Feature::Deactivate).await?;
    let accounts = cx.accounts(&users).await?;
    let is_open = |account: &Account| !is_closed(account, erase);
    if let [account] = accounts.as_slice()
        && !is_open(account)
    {
        return Ok(Plan::already(words![&account.user_id, " is already deactivated."]));
    }

    let sessions = match accounts.as_slice() {
        [Account { user_id, .. }] if cx.wants_preview() => {
            let (devices, rooms) =
                try_join!(cx.synapse.devices(user_id), cx.synapse.joined_rooms(user_id))?;
            let (devices, rooms) =
                (human::count(devices.len(), "device"), human::count(rooms.len(), "room"));
            format!("{devices}, membership of {rooms}")
        }
        _ => "devices, room memberships".to_owned(),
    };
    let profile = erase.then_some(", name and avatar");
    let verb = if erase { "Deactivate and erase " } else { "Deactivate " };
    Ok(Plan::new(words![verb, name_accounts(&accounts)])
        .preview(|doc| {
            doc.field("Destroys", words![sessions, ", password, keys, addresses", profile])
                .field("Keeps", "their messages and uploads")
                .line(strong("This can't be undone."))
        })
        .steps(accounts.into_iter().map(|account| Deactivate { user: account.user_id, erase })))
}

fn is_closed(account: &Account, erase: bool) -> bool {
    // Old releases don't report erasure, but the profile shows it.
    let is_erased = account.erased || (account.display_name.is_none() && account.avatar.is_none());
    account.deactivated && (is_erased || !erase)
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Deactivate {
    pub user: OwnedUserId,
    pub erase: bool,
}

#[typetag::serde(name = "deactivate")]
#[async_trait]
impl Step for Deactivate {
    fn effect(&self) -> Effect {
        Effect::new("deactivate", "Deactivated", "account")
            .also("logout").on(&self.user, Impact::LocksOut)
            .sets("deactivation", &self.user)
            .for_good("Its devices, keys and rooms are gone. An admin can bring back an empty account with reactivate.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(if is_closed(&run.existing_account(&self.user).await?, self.erase) {
            Found::already(words![&self.user, " is already deactivated."])
        } else {
            Found::FOR_GOOD
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        loans::recall(run, writes, &self.user).await?;
        Ok(writes.synapse.deactivate(&self.user, self.erase).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let user = &self.user;
        let has_left =
            || async { Ok(run.synapse.joined_rooms(user).await?.is_empty().then_some(())) };
        let (account, left) = try_join!(run.existing_account(user), has_left())?;
        if !account.deactivated {
            return Ok(Verdict::Failed(words![user, " is still active."].into()));
        }
        if !is_closed(&account, self.erase) {
            return Ok(Verdict::Partial(
                words!["Deactivated ", user, ", but its profile is not erased."].into(),
            ));
        }
        let lingers = left.is_none() && run.poll(LEAVING_PATIENCE, has_left).await?.is_none();
        let verb = if self.erase { "Deactivated and erased " } else { "Deactivated " };
        let doc = Doc::new(words![verb, user])
            .line(lingers.then_some("Synapse is still removing it from its rooms."));
        Ok(Verdict::Done(doc))
    }
}
