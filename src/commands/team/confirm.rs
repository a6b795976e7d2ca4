//! `!confirm` and `!cancel`. They pass the decision to the engine, which checks it.

use crate::{commands::support::*, store::ActionId};

pub(super) fn confirm() -> Command {
    Command::decision("confirm", |cx, args| decide(cx, args, Choice::Confirm))
        .aliases(&["approve"])
        .summary("Run your waiting action, or approve someone else's")
        .details(
            "The same as ✅ on the preview. Without a number, it means the action that you reply \
             to, or else your only waiting one.",
        )
        .examples(&["confirm", "confirm 12"])
}

pub(super) fn cancel() -> Command {
    Command::decision("cancel", |cx, args| decide(cx, args, Choice::Cancel))
        .summary("Drop a waiting action, or stop a running one between two steps")
        .details("The same as ❌ on the preview. Any moderator can cancel any action.")
        .examples(&["cancel", "cancel 12"])
}

arguments! {
    struct Args {
        number: Option<u64> = arg::number("n").optional(),
    }
}

async fn decide(_: Context, args: Args, choice: Choice) -> Result<Answer> {
    Ok(Answer::Decision(choice, args.number.map(ActionId::from)))
}
