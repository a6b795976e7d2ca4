//! `!ban` and `!unban`: users, globs and servers, in rooms or through a policy list.

use itertools::{Itertools, iproduct};
use ruma::{OwnedRoomId, OwnedUserId, RoomId};

use super::{
    list_rooms,
    private_rooms::{deferral_remark, warn_of_exposure},
    scope::{
        find_list, members, name_rooms, nobody, reason_for_list, rooms_in_scope, select_members,
    },
};
use crate::{
    commands::support::*,
    language::UserPattern,
    lists::{SetRule, powers},
    policy::{Kind, Rule, denies},
    rooms::{Counted, Membership, Right, SetAcl, SetBan, Site, standing_rooms},
    store::ListOptions,
};

/// What can be banned in a room. A room itself can only be banned through a list.
const KINDS: &[RefKind] = &[RefKind::User, RefKind::Pattern, RefKind::Server];
const TYPED: &[RefKind] = &[RefKind::User, RefKind::Pattern, RefKind::Server, RefKind::Room];

pub(super) fn ban() -> Command {
    Command::change("ban", |cx, args| plan(cx, args, true))
        .summary("Ban users or servers in the protected rooms")
        .details(
            "A glob bans the members that it matches now; with --list it also bans those who join \
             later. A server goes into each room's ACL. A room needs --list. The rooms' members \
             can read the reason, and with --list so can all who read that list.",
        )
        .asks(Asks::Sometimes)
        .sanction()
        .selects()
        .examples(&[
            "ban @spam:example.org spam",
            "ban @spam:example.org --in #community:example.org --for 1d",
            "ban @spam*:example.org --list coc spam wave",
            "ban spam.example",
        ])
}

pub(super) fn unban() -> Command {
    Command::change("unban", |cx, args| plan(cx, args, false))
        .summary("Lift bans of users or servers in the protected rooms")
        .details("With --list, their rules in that list are removed too, as are those for a room.")
        .undoable()
        .selects()
        .examples(&["unban @spam:example.org", "unban spam.example --list coc"])
}

arguments! {
    struct Args {
        targets: Vec<Ref> = arg::any_of("user or server", TYPED).many(),
        /// Only in this protected room.
        only: Option<RoomRef> = arg::room("room").flag("in"),
        /// Also add or remove the rule in this policy list.
        list: Option<String> = arg::word("code").flag("list"),
    }
}

async fn plan(cx: Context, args: Args, on: bool) -> Result<Plan> {
    let list = chosen_list(&cx, &args).await?;
    if args.targets.iter().any(|target| target.kind() == RefKind::Room) {
        return list_rooms::plan(&cx, &args.targets, list, on).await;
    }
    let rooms = match list {
        Some(_) => standing_rooms(&cx).await?,
        None => rooms_in_scope(&cx, args.only.as_ref()).await?,
    };
    let membership = if on { Membership::Present } else { Membership::Banned };
    let (users, others) = select_members(&cx, &args.targets, KINDS, &rooms, membership).await?;
    let servers = others.iter().map(|it| Kind::Server.normalise(&it.to_string()));
    let servers: Vec<_> = servers.unique().collect();
    let globs = args.targets.iter().filter_map(|target| match target {
        Ref::Pattern(glob) => Some(glob),
        _ => None,
    });
    let globs: Vec<_> = globs.collect();
    if list.is_none() && users.is_empty() && servers.is_empty() {
        let later = on.then(|| words!["To ban those who join later, add ", code("--list <code>")]);
        return Err(refuse(nobody(&cx).line(later)));
    }
    for server in &servers {
        cx.concerns(Target::Pattern(server.clone()));
    }

    let reason = match &list {
        Some(list) if on => reason_for_list(&cx, list).await?,
        // An entry in an ACL has no reason.
        None if on && !users.is_empty() => cx.pass_reason_on(Audience::Rooms),
        _ => None,
    };
    let rule = |kind, entity: &str| Rule::new(kind, entity, reason.as_deref());
    let rule_globs: &[&UserPattern] = if list.is_some() { &globs } else { &[] };
    // A glob's rule covers the users that it matches, unless they were also named.
    let mut entities = Vec::new();
    for user in &users {
        if is_named(&args.targets, user) || !rule_globs.iter().any(|glob| glob.matches(user)) {
            entities.push(rule(Kind::User, user.as_str()));
        }
    }
    entities.extend(rule_globs.iter().map(|glob| rule(Kind::User, &glob.as_str().to_lowercase())));
    entities.extend(servers.iter().map(|server| rule(Kind::Server, server)));

    let (verb, past) = if on { ("Ban ", "Banned ") } else { ("Unban ", "Unbanned ") };
    let whom = name_all(&entities, "target", |rule| code(&rule.entity));
    let mut plan = match &list {
        Some(list) => {
            let site = Site::read(&cx, list).await?;
            for kind in entities.iter().map(|rule| rule.kind).dedup() {
                site.check(Right::WriteRules(kind)).map_err(fail)?;
            }
            for glob in rule_globs {
                cx.concerns(Target::Pattern(glob.to_string()));
            }
            let watched = cx.read(|db| db.watched_list(list))?;
            let options = watched.as_ref().map(|it| it.options).unwrap_or_default();
            let user_rule = entities.iter().find(|rule| on && rule.kind == Kind::User);
            let also = user_rule.map(|rule| {
                let redact = options.redact && rule.asks_to_redact();
                powers(ListOptions { redact, block_rooms: false, ..options })
            });
            let also = also.filter(|it| !it.is_empty()).map(|it| format!("That list also {it}."));
            let name = watched.map(|it| code(it.code));
            let what = words![whom, " through the list ", name];
            let step = |rule: &Rule| SetRule { list: list.clone(), rule: rule.clone(), on };
            Plan::new(words![verb, &what])
                .summary(words![past, what])
                .remark(also)
                .steps(entities.iter().map(step))
        }
        None => Plan::new(words![verb, whom, " in ", name_rooms(&cx, &rooms).await?]),
    };

    let counted = Counted::of(&users);
    let bans = iproduct!(&users, &rooms).map(|(user, room)| SetBan::new(room, user, on, counted));
    let mut bans: Vec<_> = bans.collect();
    if on {
        plan = warn_of_servers(&cx, plan, &servers, &rooms).await?;
        plan = plan.remark(deferral_remark(&cx, &users.iter().collect_vec(), &rooms).await?);
        if list.is_none() && !globs.is_empty() {
            plan = plan.remark("Whoever joins later is not covered. For that, add --list.");
        }
    } else {
        plan = warn_of_exposure(&cx, plan, &mut bans, &rooms).await?;
        let removed = list.as_deref().map(|list| (list, entities.as_slice()));
        // The rules go first, or someone who comes straight back would be banned by them.
        plan = warn_of_lists(&cx, plan, &users, &servers, removed).await?.then();
    }
    let acl = |(server, room): (&String, &OwnedRoomId)| SetAcl {
        room: room.clone(),
        deny: if on { vec![server.clone()] } else { Vec::new() },
        lift: if on { Vec::new() } else { vec![server.clone()] },
        is_listed: list.is_some(),
    };
    Ok(plan.steps(iproduct!(&servers, &rooms).map(acl)).steps(bans))
}

/// Steps that ban `users` in each of `rooms`, for a command that does more than that.
pub(in crate::commands) fn bans_everywhere(
    users: &[&OwnedUserId],
    rooms: &[OwnedRoomId],
) -> Vec<impl Step + use<>> {
    let step = |(user, room): (&&OwnedUserId, &OwnedRoomId)| {
        SetBan::new(room, user, true, Counted::of(users))
    };
    iproduct!(users, rooms).map(step).collect()
}

fn is_named(targets: &[Ref], user: &OwnedUserId) -> bool {
    targets.iter().any(|target| match target {
        Ref::User(typed) => typed.id().as_str().eq_ignore_ascii_case(user.as_str()),
        _ => false,
    })
}

async fn chosen_list(cx: &Context, args: &Args) -> Result<Option<OwnedRoomId>> {
    let Some(name) = &args.list else {
        // Draupnir and Mjolnir take the list by position, where a reason stands here.
        let reason = cx.reason_text().unwrap_or_default();
        let first = reason.split_whitespace().next().unwrap_or_default();
        if cx.read(|db| db.list_with_code(first))?.is_none() {
            return Ok(None);
        }
        let usage = format!("{} <target> --list {first}", cx.request.syntax.name);
        let doc = Doc::new(words!["Is ", code(first), " the list, or the start of the reason?"]);
        let doc = doc.field("For the list", cx.hint(usage));
        return Err(refuse(doc.line("For a reason, start it with another word.")));
    };
    if args.only.is_some() {
        return Err(refuse("A list applies in every protected room. Leave out --in or --list."));
    }
    if cx.has_filters() && args.targets.iter().any(|it| it.kind() == RefKind::Pattern) {
        return Err(refuse(
            "A rule matches all that its glob does: it can't hold --except, --members-of or \
             --registered-since.",
        ));
    }
    find_list(cx, name).await.map(Some)
}

async fn warn_of_servers(
    cx: &Context,
    plan: Plan,
    servers: &[String],
    rooms: &[OwnedRoomId],
) -> Result<Plan> {
    if servers.is_empty() {
        return Ok(plan);
    }
    let mut hit = members(cx, rooms, Membership::Present).await?;
    hit.retain(|user| servers.iter().any(|it| denies(it, user.server_name())));
    Ok(plan.ask_first(true).preview(|doc| {
        doc.field("Shuts out", human::count(hit.len(), "present member"))
            .bullets(hit.iter().take(FEW))
    }))
}

/// Names the rules that will bring the bans back, apart from those that this command removes.
async fn warn_of_lists(
    cx: &Context,
    plan: Plan,
    users: &[OwnedUserId],
    servers: &[String],
    removed: Option<(&RoomId, &[Rule])>,
) -> Result<Plan> {
    let lists = cx.lists.all_current().await?;
    let users = users.iter().map(|user| (Kind::User, user.as_str()));
    let servers = servers.iter().map(|server| (Kind::Server, server.as_str()));
    let rules = users.chain(servers).flat_map(|(kind, id)| lists.matching(kind, id));
    let is_removed = |list: &RoomId, rule: &Rule| {
        removed.is_some_and(|(from, rules)| from == list && rules.iter().any(|it| rule.is_like(it)))
    };
    let warnings = rules
        .filter(|(watched, rule)| !is_removed(&watched.room, rule))
        .map(|(watched, rule)| {
            words!["⚠️ A watched list will ban them again: ", watched.cite(rule)]
        })
        .unique_by(ToString::to_string)
        .take(FEW);
    Ok(warnings.chain(lists.gaps()).fold(plan, Plan::remark))
}
