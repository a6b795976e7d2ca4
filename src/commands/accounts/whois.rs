//! `!whois`: the personal data behind an account.

use serde_json::json;

use super::addresses;
use crate::{
    accounts::Topic,
    commands::support::*,
    synapse::{Connection, ExternalId},
};

pub(super) fn command() -> Command {
    Command::list("whois", answer)
        .summary("A user's connections, email addresses, phone numbers and single-sign-on IDs")
        .personal()
        .examples(&["whois @spam:example.org"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user").bare(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let account = cx.account(&args.user).await?;
    let listing = Listing {
        noun: "connection",
        scope: words![" of ", &account.user_id],
        line: &|seen: &Connection| {
            let age = seen.last_seen.map(|at| human::ago(at, cx.clock.now()).into());
            let client = seen.user_agent.as_ref().map(quoted);
            Line::join([seen.ip.as_ref().map(code), age, client], ", ")
        },
        columns: &["ip", "last_seen", "user_agent"],
        cells: &|seen| json!([seen.ip, seen.last_seen, seen.user_agent]),
    };
    let identifiers = cx.accounts.identifiers(&account).await?;
    let addresses = Line::join(identifiers.threepids.iter().map(addresses::show), ", ").filled();
    let sign_on = |id: &ExternalId| words![code(&id.auth_provider), " ", code(&id.external_id)];
    Ok(listing
        .of(&cx, &cx.synapse.connections(&account.user_id).await?)?
        .field("Email and phone", addresses.unwrap_or_else(|| "none".into()))
        .field("Single sign-on", Line::join(identifiers.external_ids.iter().map(sign_on), ", "))
        .line(cx.accounts.caveat(Topic::Identifiers).await?))
}
