//! `!devices`: a user's sessions.

use std::cmp::Reverse;

use ruma::UserId;
use serde_json::json;

use crate::{commands::support::*, synapse::Device};

pub(super) fn command() -> Command {
    Command::list("devices", answer)
        .summary("A user's devices, or one of them")
        .personal()
        .examples(&["devices @spam:example.org", "devices @spam:example.org ABCDEFGHIJ"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user").bare(),
        device: Option<String> = arg::word("device").optional(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let user = cx.account(&args.user).await?.user_id;
    let mut devices = cx.synapse.devices(&user).await?;
    if let Some(id) = &args.device {
        let device = pick(&cx, &user, &devices, id)?;
        let seen = device.last_seen.map(|at| human::date_and_age(at, cx.clock.now()));
        return Ok(Doc::new(words![label(device), " of ", &user])
            .field("Last seen", seen.as_deref().unwrap_or("no record"))
            .field("IP", device.ip.as_ref().map(code))
            .field("Client", device.user_agent.as_ref().map(quoted)));
    }
    devices.sort_by_key(|device| Reverse(device.last_seen));
    Listing {
        noun: "device",
        scope: words![" of ", &user],
        line: &|device: &Device| {
            let age = device.last_seen.map(|at| human::ago(at, cx.clock.now()).into());
            Line::join([Some(label(device)), age, device.ip.as_ref().map(code)], ", ")
        },
        columns: &["device_id", "name", "last_seen", "ip", "user_agent"],
        cells: &|it| json!([it.device_id, it.display_name, it.last_seen, it.ip, it.user_agent]),
    }
    .of(&cx, &devices)
}

pub(super) fn label(device: &Device) -> Line {
    Line::join([Some(code(&device.device_id)), device.display_name.as_ref().map(quoted)], " ")
}

/// Refuses an unknown device, since Synapse would answer 200 to its deletion.
pub(super) fn pick<'a>(
    cx: &Context,
    user: &UserId,
    devices: &'a [Device],
    id: &str,
) -> Result<&'a Device> {
    devices.iter().find(|device| device.device_id == id).ok_or_else(|| {
        let doc = Doc::new(words![user, " has no device ", quoted(id), "."]);
        refuse(doc.field("Their devices", cx.hint(format!("devices {user}"))))
    })
}
