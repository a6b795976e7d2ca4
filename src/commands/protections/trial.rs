//! `!try`: whom some protections would have hit.

use std::time::Duration;

use itertools::Itertools;
use jiff::Timestamp;
use serde_json::json;

use super::tuning::{Names, Tuning};
use crate::{
    commands::{
        community::{name_rooms, rooms_in_scope},
        support::*,
    },
    protections::live::{Hit, Trial},
    protections::{Input, ProtectionId, Setting},
    reply::snippet,
};

const WEEK: Duration = Duration::from_secs(7 * 86_400);

pub(super) fn command() -> Command {
    Command::list("try", answer)
        .with_flags::<Tuning>()
        .with_flags::<Period>()
        .summary("Run protections over the rooms' history, and show whom they would have hit")
        .details(
            "It changes nothing. Whoever first joined in that time counts as a newcomer. It reads \
             up to 50,000 events, and can't see what has been redacted.",
        )
        .personal()
        .examples(&[
            "try recommended",
            "try flood --max 10 --in #community:example.org --since 30d",
        ])
}

arguments! {
    struct Period {
        /// From when; by default, a week ago.
        since: Option<Timestamp> = arg::moment("moment").flag("since"),
    }
}

async fn answer(cx: Context, names: Names) -> Result<Doc> {
    let (protections, _) = names.resolve(&cx).await?;
    let rooms = rooms_in_scope(&cx, names.room.as_ref()).await?;
    let since = cx.arguments().and_then(|Period { since }| since);
    let since = since.unwrap_or(cx.clock.now() - WEEK);
    let is_blind = |it: &&ProtectionId| it.definition().input != Input::Events;
    let blind = protections.iter().filter(is_blind).join(", ");
    let chosen = Tuning::of(&cx).settings(&protections)?.into_iter();
    let settings =
        chosen.map(|(protection, it)| (protection, Setting { watch: false, ..it })).collect();

    let Trial { hits, events, sealed, cut } = Trial::run(&cx, settings, &rooms, since).await?;
    let regulars = hits.iter().filter(|hit| hit.is_regular).map(|hit| &hit.user).unique().count();
    let removed: usize = hits.iter().map(|hit| hit.events).sum();
    let place = name_rooms(&cx, &rooms).await?;
    let doc = Listing {
        noun: "hit",
        scope: words![" among ", human::count(events, "event"), " in ", place],
        line: &|hit: &Hit| {
            let who = hit.user.as_ref().map(Line::from).or(hit.room.as_ref().map(Line::from));
            let sample =
                (!hit.sample.is_empty()).then(|| words![": ", snippet(&hit.sample).defanged()]);
            let regular = hit.is_regular.then(|| strong(" (a regular)"));
            words![who, regular, format!(", {}, by {}", hit.outcome(), hit.protection), sample]
        },
        columns: &[
            "user_id",
            "protection",
            "room",
            "regular",
            "then",
            "lasting",
            "events",
            "found",
            "sample",
        ],
        cells: &|hit| {
            let Hit { user, protection, room, is_regular, then, seconds, events, sample, .. } = hit;
            let found = hit.matched.to_string();
            json!([user, protection, room, is_regular, then, seconds, events, found, sample])
        },
    }
    .of(&cx, &hits)?;
    let sum = (!hits.is_empty()).then(|| {
        format!("{} and {}", human::count(removed, "message"), human::count(regulars, "regular"))
    });
    let sealed = (sealed > 0).then(|| human::count(sealed, "encrypted event"));
    Ok(doc
        .field("In all", sum)
        .field("Not tried, as a room's history doesn't show them", blind)
        .field("Without a key, so only counted", sealed)
        .list("Read only in part", &cut, FEW)
        .footer(format!("Since {}. Nothing was changed.", human::date(since))))
}
