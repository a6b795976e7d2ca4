//! `!find`: the account behind an address or a single-sign-on ID.

use super::addresses;
use crate::{accounts::Topic, commands::support::*};

pub(super) fn command() -> Command {
    Command::look_up("find", answer)
        .summary("The account behind an email address, a phone number or a single-sign-on ID")
        .personal()
        .examples(&[
            "find spam@example.org",
            "find +44 7700 900123",
            "find --sso oidc-github 12345",
        ])
}

arguments! {
    struct Args {
        address: Option<String> = arg::text("email or phone").optional(),
        /// The provider's name or ID, and the user's ID there.
        sso: Option<(String, String)> = arg::word("provider id").flag_pair("sso"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let (owner, what) = match (args.address, args.sso) {
        (Some(typed), None) => {
            let threepid = if typed.contains('@') {
                addresses::email(&cx, &typed).await
            } else {
                addresses::phone(&typed)
            }?;
            (cx.accounts.find_by_threepid(&threepid).await?, addresses::show(&threepid))
        }
        (None, Some((provider, id))) => {
            let id = cx.accounts.external_id(provider, id).await?;
            (cx.accounts.find_by_external_id(&id).await?, addresses::show_sign_on(&id))
        }
        _ => {
            let flag = code("--sso <provider> <id>");
            return Err(refuse(words!["Give an email address, a phone number, or ", flag, "."]));
        }
    };
    let Some(owner) = owner else {
        return Ok(Doc::new(words!["No account has ", what, "."])
            .line("Deactivation removes an account's addresses.")
            .line(cx.accounts.caveat(Topic::Identifiers).await?));
    };
    cx.concerns(&owner);
    Ok(Doc::new(words![what, " belongs to ", &owner]).footer(cx.hint(format!("user {owner}"))))
}
