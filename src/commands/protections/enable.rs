//! `!enable` and `!disable`.

use std::sync::LazyLock;

use itertools::Itertools;
use ruma::OwnedRoomId;

use super::tuning::{Names, Tuning};
use crate::{
    commands::support::*,
    protections::live::{Switch, Tune, settings},
    protections::{Consequence, Input, ProtectionId, Term},
    synapse::Feature,
};

static ENABLE_DETAILS: LazyLock<String> = LazyLock::new(|| {
    let mut others = ProtectionId::listed();
    others.retain(|protection| !protection.definition().is_recommended);
    let last = others.pop().map(ProtectionId::name).unwrap_or_default();
    format!(
        "recommended stands for all but {} and {last}. A room's own setting beats the general \
         one. With --for, the earlier setting returns afterwards.",
        others.iter().join(", ")
    )
});

pub(super) fn enable() -> Command {
    Command::change("enable", plan_enable)
        .with_flags::<Tuning>()
        .summary("Turn protections on, or set them anew")
        .details(&ENABLE_DETAILS)
        .role(Role::Admin)
        .sanction()
        .examples(&[
            "enable recommended",
            "enable flood --max 10 --per 30s --then mute --lasting 5m",
            "enable links media --in #community:example.org --for 2h",
        ])
}

pub(super) fn disable() -> Command {
    Command::change("disable", plan_disable)
        .summary("Turn protections off")
        .details("What they have done stays, and ends in its own time.")
        .undoable()
        .examples(&["disable flood", "disable recommended --in #community:example.org"])
}

async fn plan_enable(cx: Context, names: Names) -> Result<Plan> {
    let (mut protections, room) = names.resolve(&cx).await?;
    let tuning = Tuning::of(&cx);
    check_for_is_clear(&cx, &tuning)?;
    if tuning.then == Some(Consequence::Suspend.name()) {
        cx.synapse.require(Feature::Suspend).await?;
    }
    let mut plan = Plan::default();
    for protection in protections.clone() {
        if let Some(feature) = protection.definition().requires
            && let Err(error) = cx.synapse.require(feature).await
        {
            if protections.len() == 1 || !error.is_unsupported() {
                return Err(error.into());
            }
            protections.retain(|it| *it != protection);
            plan = plan.skip(words![code(protection), ": ", error.to_string()]);
        }
    }

    let chosen = tuning.settings(&protections)?;
    let what = name(&cx, &protections, room.as_ref()).await?;
    plan.wording.proposal = words!["Enable ", &what];
    if let [(protection, setting)] = chosen.as_slice() {
        plan = plan.remark(setting.effective(*protection).describe());
    } else {
        // The preview shows each rule, since a protection takes only the flags that apply to it.
        let flags = tuning.spell().filled();
        if flags.is_some() {
            let rules = chosen.iter().map(|(protection, setting)| {
                words![code(protection), ": ", setting.effective(*protection).describe()]
            });
            plan = plan.preview(|doc| doc.bullets(rules));
        }
        plan = plan
            .scope(words![": ", &what])
            .remark(flags.map(|flags| words!["With ", flags, ", where that applies."]))
            .remark(words!["For what each does: ", cx.hint("protections")]);
    }
    let needs_room = protections.iter().any(|it| it.needs_room());
    if needs_room && cx.read(|db| db.protected_rooms())?.is_empty() {
        plan = plan.remark(words!["⚠️ No room is protected yet: ", cx.hint("protect-room <room>")]);
    }
    if protections == [ProtectionId::WORDS] && cx.read(|db| db.terms::<Term>())?.is_empty() {
        plan = plan.remark(words!["The filter is empty: ", cx.hint("filter <term>")]);
    }
    let needs_reports = protections.iter().any(|it| it.definition().input == Input::Reports);
    if needs_reports && cx.config.reports.poll_every.is_none() {
        plan = plan.remark("⚠️ The bot fetches no reports: reports.poll_every is off.");
    }
    Ok(plan.remark(own_settings(&cx, &protections, room.as_ref()).await?).task(
        chosen.into_iter().map(|(protection, setting)| {
            Tune { protection, room: room.clone(), to: Switch::On(setting) }.boxed()
        }),
    ))
}

async fn plan_disable(cx: Context, names: Names) -> Result<Plan> {
    let (protections, room) = names.resolve(&cx).await?;
    let step = |protection: &ProtectionId| {
        Tune { protection: *protection, room: room.clone(), to: Switch::Off }.boxed()
    };
    let what = name(&cx, &protections, room.as_ref()).await?;
    let mut plan = Plan::new(words!["Disable ", &what]);
    plan.wording.scope = (protections.len() > 1).then(|| words![": ", what]);
    Ok(plan
        .remark(own_settings(&cx, &protections, room.as_ref()).await?)
        .task(protections.iter().map(step)))
}

/// `--then mute --for 1h` could time the mute or the protection.
fn check_for_is_clear(cx: &Context, tuning: &Tuning) -> Result<()> {
    // An alert has no length, so with an alert `--for` can only time the protection.
    let then = tuning.then.filter(|then| *then != Consequence::Alert.name());
    let (Some(lasts), Some(then), None) = (cx.lasts(), then, tuning.lasting) else {
        return Ok(());
    };
    let request = &cx.request;
    let time = human::duration(lasts);
    let typed = request.syntax.spell(&request.values, &[]);
    let doc = Doc::new(format!("Is it the {then} that lasts {time}, or the protection?"))
        .field(&format!("For the {then}"), cx.hint(typed.replacen("--for ", "--lasting ", 1)));
    Err(refuse(doc.field("For the protection", cx.hint(format!("{typed} --lasting 1d")))))
}

async fn name(
    cx: &Context,
    protections: &[ProtectionId],
    room: Option<&OwnedRoomId>,
) -> Result<Line> {
    let names = Line::join(protections.iter().map(code), ", ");
    let Some(room) = room else { return Ok(names) };
    Ok(words![names, " in ", cx.label_room(room).await?])
}

/// Names the rooms that a general change doesn't reach.
async fn own_settings(
    cx: &Context,
    protections: &[ProtectionId],
    room: Option<&OwnedRoomId>,
) -> Result<Option<Line>> {
    if room.is_some() {
        return Ok(None);
    }
    let mut labels = Vec::new();
    for (id, own) in cx.read(settings)?.rooms.iter() {
        if labels.len() < FEW && protections.iter().any(|it| own.contains_key(it)) {
            labels.push(cx.label_room(id).await?);
        }
    }
    let why = ", which has a setting of its own. For that, add --in.";
    Ok(Line::join(labels, ", ").filled().map(|rooms| words!["⚠️ Unchanged in ", rooms, why]))
}
