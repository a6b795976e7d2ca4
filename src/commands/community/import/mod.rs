//! `!import`: takes over from Draupnir, Mjolnir or Meowlnir.

mod old_bot;
mod protections;

use std::collections::HashSet;

use ruma::OwnedRoomOrAliasId;
use serde_json::Value;

use self::{old_bot::Settings, protections::Carried};
use super::scope::address_of;
use crate::{
    commands::support::*,
    language::read_link,
    lists::{SetWatched, default_code, powers},
    plan::{Fault, Wording},
    protections::live::{self, SetTerms, Switch, Tune},
    rooms::{Address, SetProtected},
    store::ListOptions,
    synapse::Feature,
};

const SHOWN: usize = 10;

pub(super) fn command() -> Command {
    Command::change("import", plan)
        .summary("Take over the rooms, lists and protections of Draupnir, Mjolnir or Meowlnir")
        .details(
            "Name the old bot's account, or Meowlnir's management room. The old bot is left as it \
             is. Invite this one to private rooms first; a second import adds only what is \
             missing.",
        )
        .role(Role::Admin)
        .asks(Asks::Always)
        .undoable()
        .examples(&["import @oldbot:example.org"])
}

arguments! {
    struct Args {
        old_bot: Ref = arg::any_of("old bot", &[RefKind::User, RefKind::Room]),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let (old_bot, settings) = match &args.old_bot {
        Ref::Room(room) => {
            let room = cx.known_room(room).await?;
            (room_label(&room), Settings::of_room(&cx, &room.room_id).await?)
        }
        Ref::User(user) => {
            let user = cx.account(user).await?.user_id;
            (Line::from(&user), Settings::of_account(&cx, &user).await?)
        }
        _ => return Err(refuse("Name the old bot's account.")),
    };
    if settings.is_empty() {
        let doc = Doc::new(words![old_bot, " has no protected rooms or watched lists stored."]);
        let hint = "Name the account that the old bot logs in with, or Meowlnir's management room.";
        return Err(refuse(doc.line(hint)));
    }

    let mut plan = Plan::new(words!["Take over from ", &old_bot]);
    let mut room_names = Vec::new();
    let mut seen = HashSet::new();
    for entry in &settings.rooms {
        let address = address(&cx, entry, &mut plan.wording).await?;
        if let Some(address) = address.filter(|it| seen.insert(it.room.clone())) {
            room_names.push(cx.label_room(&address.room).await?);
            plan = plan.step(SetProtected::new(address, true));
        }
    }
    let mut list_names = Vec::new();
    let mut seen = HashSet::new();
    for list in settings.lists {
        let address = address(&cx, &list.room, &mut plan.wording).await?;
        let Some(address) = address.filter(|it| seen.insert(it.room.clone())) else { continue };
        let name = cx.label_room(&address.room).await?;
        if list.is_only_read {
            plan = plan.skip(words![name, ": the old bot doesn't apply this list"]);
            continue;
        }
        let suspend = list.suspends && cx.synapse.supports(Feature::Suspend).await?;
        let (shown, step) = match cx.read(|db| db.watched_list(&address.room))? {
            Some(watched) => (watched.code, SetWatched::new(address, true)),
            None => {
                let shown = match &list.code {
                    Some(code) => code.clone(),
                    None => default_code(&cx, &address.room).await?,
                };
                let options = Some(ListOptions { suspend, ..ListOptions::default() });
                (shown, SetWatched { code: list.code, options, ..SetWatched::new(address, true) })
            }
        };
        let also = step.options.map(powers).filter(|it| !it.is_empty());
        let also = also.map(|powers| format!(", which also {powers}"));
        list_names.push(words![code(shown), " ", name, also]);
        plan = plan.step(step);
    }

    plan = carry_over(&cx, plan, Carried::of(&settings.protections))?;

    let limit = human::count(cx.config.policy.confirm_above, "present member");
    let bans = (!list_names.is_empty()).then(|| {
        format!("The lists apply at once. If they would ban more than {limit}, the bot asks again.")
    });
    let source = match &settings.source {
        Some(room) => Some(cx.label_room(room).await?),
        None => None,
    };
    let acls = "The old bot kept some server bans out of some rooms. synmod applies them in all.";
    Ok(plan
        .summary(words!["Took over from ", old_bot])
        .preview(|doc| {
            doc.field("Settings from", source)
                .list("Protects", room_names, SHOWN)
                .list("Watches", list_names, SHOWN)
                .line(bans)
        })
        .remark(settings.spares_acls.then_some(acls))
        .remark("Stop the old bot, or the two will undo each other's server bans."))
}

/// Adds the protections that are not set up here yet.
fn carry_over(cx: &Context, mut plan: Plan, mut carried: Carried) -> Result<Plan> {
    let own = cx.read(live::settings)?;
    carried.settings.retain(|protection, _| own.get(*protection, None).is_none());
    for (name, nearest) in &carried.left {
        plan = plan.skip(words![quoted(name), " has no counterpart", *nearest]);
    }
    let mut terms = Vec::new();
    for term in &carried.terms {
        match term.checked() {
            Ok(term) => terms.push(term),
            Err(why) => plan = plan.shortfall(words![quoted(term.text()), ": ", why.to_string()]),
        }
    }
    let names = Line::join(carried.settings.keys().map(code), ", ").filled();
    let watching =
        names.map(|names| words!["Only watching, until you ", cx.hint("enable"), " them: ", names]);
    let upload = "Its word list is in its config file. Upload that list, and reply with ";
    let tune = |(protection, setting)| Tune { protection, room: None, to: Switch::On(setting) };
    Ok(plan
        .remark(watching)
        .remark(carried.lacks_words.then(|| words![upload, cx.hint("filter")]))
        .steps(carried.settings.into_iter().map(tune))
        .steps((!terms.is_empty()).then_some(SetTerms { terms, on: true })))
}

/// The room that an ID or a link names. An unusable entry is noted in `wording`.
async fn address(cx: &Context, entry: &Value, wording: &mut Wording) -> Result<Option<Address>> {
    let text = entry.as_str().map_or_else(|| entry.to_string(), str::to_owned);
    let room = match (read_link(&text), OwnedRoomOrAliasId::try_from(text.as_str())) {
        (Some(Ref::Room(room)), _) => room,
        (_, Ok(room)) => room.into(),
        _ => {
            wording.shortfalls.push(words![quoted(&text), " is no room."]);
            return Ok(None);
        }
    };
    match address_of(cx, &room).await {
        Ok(address) => match cx.staff.vital_room(&address.room) {
            Some(what) => wording.skipped.push(words![&address.room, ": ", what]),
            None => return Ok(Some(address)),
        },
        Err(Fault::Refused(why)) => wording.shortfalls.push(why.headline().clone()),
        // One list on a server that is down must not hold up the rest.
        Err(Fault::Synapse(error)) => {
            wording.shortfalls.push(words![code(&room), ": ", error.to_string()]);
        }
        Err(fault) => return Err(fault),
    }
    Ok(None)
}
