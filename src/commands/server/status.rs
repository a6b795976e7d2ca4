//! `!status`: how the bot and the server are.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::{
    accounts::{self, Topic},
    commands::kit::*,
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
    let (server, admin, mas) = tokio::join!(
        async {
            Result::<_>::Ok((cx.synapse.version().await?, cx.accounts.missing_features().await?))
        },
        cx.synapse.check_admin(cx.matrix.user_id()),
        cx.accounts.mas_version(),
    );
    let (waiting, running, timed) = cx.read(|db| {
        Ok((
            db.actions_with(Status::Awaiting)?.len(),
            db.actions_with(Status::Running)?.len(),
            db.timers()?.len(),
        ))
    })?;

    let link = match cx.config.gate {
        Some(_) => briefly(cx.gate.test_link()).await.map(Some),
        None => Some(None),
    };
    let gate = match link {
        Some(None) => "",
        Some(Some(Link::Asking)) => "Synapse is asking",
        Some(Some(Link::WrongSecret)) => "Synapse has the wrong secret",
        Some(Some(Link::Silent)) => "Synapse is not asking",
        None => "can't be tested just now",
    };

    // The admin API has just been tried.
    let troubles = cx.troubles.failing().into_iter().filter(|(part, _)| *part != Part::AdminApi);
    let mut troubles: BTreeMap<_, _> = troubles.collect();
    if let Err(error @ accounts::Error::Mas(_)) = &mas {
        troubles.entry(Part::Mas).or_insert_with(|| error.to_string().into());
    }
    let troubles: Vec<_> = troubles.into_values().collect();
    let doc = match &admin {
        Err(error) => Doc::new("⚠️ synmod can't use the admin API").line(error.to_string()),
        Ok(()) if troubles.is_empty() => {
            Doc::new(words!["✅ synmod is ready on ", cx.synapse.server_name()])
        }
        Ok(()) => {
            Doc::new(words!["⚠️ synmod can't do all of its job on ", cx.synapse.server_name()])
        }
    };
    let doc = doc.list("Not working", troubles, FEW);
    let (rooms, lists) = cx.read(|db| Ok((db.protected_rooms()?, db.watched_lists()?)))?;
    let unread = rooms.iter().filter(|room| cx.rooms.get(room).is_none()).count()
        + lists.iter().filter(|list| cx.lists.get(&list.room).is_none()).count();
    let following = (!rooms.is_empty() || !lists.is_empty()).then(|| {
        let (rooms, lists) =
            (human::count(rooms.len(), "protected room"), human::count(lists.len(), "list"));
        words![
            format!("{rooms} and {lists}"),
            (unread > 0).then(|| format!(", {unread} of them not read yet"))
        ]
    });
    let synapse = server.as_ref().ok().map(|(version, _)| format!(", Synapse {version}"));
    let encryption = match cx.matrix.management_room().encrypted {
        false => "off in this room".to_owned(),
        true if cx.matrix.encryption_status().await.cross_signed => {
            "on, and the bot is cross-signed".to_owned()
        }
        true => format!("on, but the bot is not cross-signed. {}", EncryptionStatus::REMEDY),
    };
    let mas = mas.ok().flatten().map(|version| format!(", MAS {version}"));
    let labels = |is_for: fn(&Error) -> bool| {
        let missing = server.iter().flat_map(|(_, missing)| missing);
        missing.filter(|(_, why)| is_for(why)).map(|(feature, _)| feature.label()).join(", ")
    };
    Ok(doc
        .field("Versions", words!["synmod ", env!("CARGO_PKG_VERSION"), synapse, mas])
        .field("Up for", human::duration(cx.clock.now().duration_since(cx.started).unsigned_abs()))
        .field("Encryption", encryption)
        .field("Follows", following)
        .field("Gate", gate)
        .field("Actions", format!("{waiting} waiting, {running} running, {timed} timed"))
        .field("Needs a newer Synapse", labels(|why| matches!(why, Error::TooOld { .. })))
        .field(
            "Left to the authentication service",
            labels(|why| matches!(why, Error::Delegated(_))),
        )
        .field("Without effect under MAS", labels(|why| matches!(why, Error::Void(_))))
        .line(cx.accounts.caveat(Topic::AdminsAndLocks).await.unwrap_or_default()))
}
