//! `!pushers`: where a user's notifications go.

use serde_json::json;

use crate::{commands::support::*, synapse::Pusher};

pub(super) fn command() -> Command {
    Command::list("pushers", answer)
        .summary("The apps that get a user's notifications")
        .details("Push keys and gateway addresses are left out: they are secrets.")
        .personal()
        .examples(&["pushers @spam:example.org"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user").bare(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let user = cx.account(&args.user).await?.user_id;
    let fields = |pusher: &Pusher| {
        let Pusher { app_display_name, device_display_name, app_id, kind, lang } = pusher.clone();
        [app_display_name, device_display_name, app_id, kind, lang]
    };
    Listing {
        noun: "pusher",
        scope: words![" of ", &user],
        line: &|pusher| Line::join(fields(pusher).map(|field| field.map(quoted)), ", "),
        columns: &["app", "device", "app_id", "kind", "language"],
        cells: &|pusher| json!(fields(pusher)),
    }
    .of(&cx, &cx.synapse.pushers(&user).await?)
}
