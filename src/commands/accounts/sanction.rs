//! `!suspend`, `!lock` and `!shadow-ban`, and their opposites: one flag on an account each.

use crate::{
    commands::support::*,
    steps::{Sanction, SetSanction, Stop, what_works},
    synapse::Account,
};

pub(super) fn suspend() -> Command {
    Command::change("suspend", |cx, args| plan(cx, args, Sanction::Suspension, true))
        .summary("Stop accounts from posting, joining and editing their profile")
        .details("They can still log in, read and upload files. To stop that too, use lock.")
        .sanction()
        .selects()
        .examples(&[
            "suspend @spam:example.org spam",
            "suspend @spam:example.org --for 2h",
            "suspend @spam*:example.org --registered-since 1h",
        ])
}

pub(super) fn unsuspend() -> Command {
    Command::change("unsuspend", |cx, args| plan(cx, args, Sanction::Suspension, false))
        .aliases(&["unrestrict"])
        .summary("Lift a suspension")
        .undoable()
        .selects()
        .examples(&["unsuspend @spam:example.org"])
}

pub(super) fn lock() -> Command {
    Command::change("lock", |cx, args| plan(cx, args, Sanction::Lock, true))
        .summary("Shut accounts out entirely, keeping their sessions and data")
        .details(
            "With Matrix Authentication Service it takes up to 2 minutes, and their clients may \
             sign out.",
        )
        .sanction()
        .selects()
        .examples(&["lock @spam:example.org account stolen"])
}

pub(super) fn unlock() -> Command {
    Command::change("unlock", |cx, args| plan(cx, args, Sanction::Lock, false))
        .summary("Let locked accounts back in")
        .undoable()
        .selects()
        .examples(&["unlock @spam:example.org"])
}

pub(super) fn shadow_ban() -> Command {
    Command::change("shadow-ban", |cx, args| plan(cx, args, Sanction::ShadowBan, true))
        .summary("Drop what accounts send, without telling them")
        .details("They can still join rooms, and others see them do so.")
        .sanction()
        .selects()
        .examples(&["shadow-ban @spam:example.org spam"])
}

pub(super) fn unshadow_ban() -> Command {
    Command::change("unshadow-ban", |cx, args| plan(cx, args, Sanction::ShadowBan, false))
        .summary("Lift a shadow ban")
        .undoable()
        .selects()
        .examples(&["unshadow-ban @spam:example.org"])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
    }
}

async fn plan(cx: Context, args: Args, sanction: Sanction, on: bool) -> Result<Plan> {
    let accounts = cx.accounts(&args.users).await?;
    if let Some(feature) = sanction.feature(on) {
        match (cx.accounts.require(feature).await, accounts.first()) {
            (Err(lack), Some(account)) if on && lack.is_unsupported() => {
                let instead = what_works(&cx, account).await?;
                return Err(refuse(Doc::new(lack.to_string()).line(instead)));
            }
            (outcome, _) => outcome?,
        }
    }
    let proposal = words![sanction.order(on), " ", name_accounts(&accounts)];
    let step = |account: Account| SetSanction { user: account.user_id, sanction, on };
    let loopholes = Stop::By(sanction).loopholes(&cx, if on { &accounts } else { &[] }).await?;
    Ok(Plan::new(proposal)
        .preview(|doc| doc.append(loopholes))
        .steps(accounts.into_iter().map(step)))
}
