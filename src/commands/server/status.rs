//! `!status`: how the bot and the server are.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::{
    accounts::{self, Topic},
    commands::support::*,
    gate::Link,
    matrix::EncryptionStatus,
    plan::briefly,
    reply::Status,
    synapse::Error,
    trouble::Part,
};

pub(super) fn command() -> Command {
    Command::look_up("status", answer)
        .summary("Versions, uptime, encryption, what waits and runs, and what this server can't do")
        .examples(&["status"])
}

async fn answer(cx: Context, (): ()) -> Result<Doc> {
    let server = async {
        Result::<_>::Ok((cx.synapse.version().await?, cx.accounts.missing_features().await?))
    };
    let (server, admin, mas) = tokio::join!(
        server,
        cx.synapse.check_admin(cx.matrix.user_id()),
        cx.accounts.mas_version(),
    );
    let waiting = cx.read(|db| db.actions_with(Status::Awaiting))?.len();
    let running = cx.read(|db| db.actions_with(Status::Running))?.len();
    let timed = cx.read(|db| db.timers())?.len();
    let gate = gate(&cx).await;

    // The admin API has just been tried, so an older trouble with it is left out.
    let troubles = cx.troubles.failing().into_iter().filter(|(part, _)| *part != Part::AdminApi);
    let mut troubles: BTreeMap<_, _> = troubles.collect();
    if let Err(error @ accounts::Error::Mas(_)) = &mas {
        troubles.entry(Part::Mas).or_insert_with(|| error.to_string().into());
    }
    let troubles: Vec<_> = troubles.into_values().collect();
    let name = cx.synapse.server_name();
    let doc = match &admin {
        Err(error) => Doc::new("⚠️ synmod can't use the admin API").line(error.to_string()),
        Ok(()) if troubles.is_empty() => Doc::new(words!["✅ synmod is ready on ", name]),
        Ok(()) => Doc::new(words!["⚠️ synmod can't do all of its job on ", name]),
    };
    let synapse = server.as_ref().ok().map(|(version, _)| format!(", Synapse {version}"));
    let mas = mas.ok().flatten().map(|version| format!(", MAS {version}"));
    let labels = |is_for: fn(&Error) -> bool| {
        let missing = server.iter().flat_map(|(_, missing)| missing);
        missing.filter(|(_, why)| is_for(why)).map(|(feature, _)| feature.label()).join(", ")
    };
    let delegated = labels(|why| matches!(why, Error::Delegated(_)));
    Ok(doc
        .list("Not working", troubles, FEW)
        .field("Versions", words!["synmod ", env!("CARGO_PKG_VERSION"), synapse, mas])
        .field("Up for", human::duration(cx.clock.now().duration_since(cx.started).unsigned_abs()))
        .field("Encryption", encryption(&cx).await)
        .field("Follows", following(&cx)?)
        .field("Gate", gate)
        .field("Actions", format!("{waiting} waiting, {running} running, {timed} timed"))
        .field("Needs a newer Synapse", labels(|why| matches!(why, Error::TooOld { .. })))
        .field("Left to the authentication service", delegated)
        .field("Without effect under MAS", labels(|why| matches!(why, Error::Void(_))))
        .line(cx.accounts.caveat(Topic::AdminsAndLocks).await.unwrap_or_default()))
}

async fn gate(cx: &Context) -> Option<&'static str> {
    cx.config.gate.as_ref()?;
    Some(match briefly(cx.gate.test_link()).await {
        Some(Link::Asking) => "Synapse is asking",
        Some(Link::WrongSecret) => "Synapse has the wrong secret",
        Some(Link::Silent) => "Synapse is not asking",
        None => "can't be tested just now",
    })
}

async fn encryption(cx: &Context) -> String {
    if !cx.matrix.management_room().encrypted {
        "off in this room".to_owned()
    } else if cx.matrix.encryption_status().await.cross_signed {
        "on, and the bot is cross-signed".to_owned()
    } else {
        format!("on, but the bot is not cross-signed. {}", EncryptionStatus::REMEDY)
    }
}

fn following(cx: &Context) -> Result<Option<Line>> {
    let rooms = cx.read(|db| db.protected_rooms())?;
    let lists = cx.read(|db| db.watched_lists())?;
    if rooms.is_empty() && lists.is_empty() {
        return Ok(None);
    }
    let unread = rooms.iter().filter(|room| cx.rooms.get(room).is_none()).count()
        + lists.iter().filter(|list| cx.lists.get(&list.room).is_none()).count();
    let unread = (unread > 0).then(|| format!(", {unread} of them not read yet"));
    let rooms = human::count(rooms.len(), "protected room");
    Ok(Some(words![rooms, " and ", human::count(lists.len(), "list"), unread]))
}
