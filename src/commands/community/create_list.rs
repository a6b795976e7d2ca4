//! `!create-list`.

use ruma::{OwnedRoomAliasId, OwnedRoomId, RoomAliasId};
use serde_json::json;

use super::watch::free_code;
use crate::{commands::kit::*, policy::CODE_EVENT};

pub(super) fn command() -> Command {
    Command::change("create-list", plan)
        .summary("Make a policy list of your own, and watch it")
        .details(
            "With an alias, anyone can join it and read its rules; without, it is private. \
             Only the bot writes to it, through ban --list.",
        )
        .role(Role::Admin)
        .examples(&["create-list coc", "create-list coc #bans:example.org"])
}

arguments! {
    struct Args {
        code: String = arg::word("code"),
        alias: Option<String> = arg::word("alias").matching(|word| word.starts_with('#')).optional(),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let name = free_code(&cx, &args.code)?;
    let alias = match &args.alias {
        Some(typed) => Some(free_alias(&cx, typed).await?),
        None => None,
    };
    let access = match &alias {
        Some(alias) => words!["Anyone can join it as ", alias, " and read its rules."],
        None => "It has no alias, and is private.".into(),
    };
    Ok(Plan::new(words!["Create the list ", code(&name)])
        .remark(access)
        .step(CreateList { code: name, alias }))
}

async fn free_alias(cx: &Context, typed: &str) -> Result<OwnedRoomAliasId> {
    let server = cx.synapse.server_name();
    let whole =
        RoomAliasId::parse(typed).or_else(|_| RoomAliasId::parse(format!("{typed}:{server}")));
    let alias =
        (whole.ok()).filter(|alias| alias.server_name() == server && !alias.alias().is_empty());
    let alias = alias.ok_or_else(|| {
        refuse(words![
            code(typed),
            " is not an alias of this server, like ",
            code(format!("#bans:{server}")),
            "."
        ])
    })?;
    if cx.synapse.resolve_alias(&alias).await?.is_some() {
        let doc = Doc::new(words!["The alias ", &alias, " is taken."]);
        return Err(refuse(doc.field("If that room is a list", cx.hint(format!("watch {alias}")))));
    }
    Ok(alias)
}

#[derive(Debug, Serialize, Deserialize)]
struct CreateList {
    code: String,
    alias: Option<OwnedRoomAliasId>,
}

#[typetag::serde(name = "create_list")]
#[async_trait]
impl Step for CreateList {
    fn effect(&self) -> Effect {
        Effect::new("create-list", "Created", "list")
            .sets("list", &self.code)
            .for_good("To stop using it, unwatch it.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        match run.read(|db| db.list_with_code(&self.code))? {
            Some(_) => Err(fail(words!["Another list has taken the code ", code(&self.code), "."])),
            None => Ok(Found::FOR_GOOD),
        }
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let settings = json!({
            "name": format!("{} (policy list)", self.code),
            "preset": if self.alias.is_some() { "public_chat" } else { "private_chat" },
            "room_alias_name": self.alias.as_ref().map(|alias| alias.alias()),
            // The requester is not given power: writing there would be a way round second approval.
            "invite": [run.action.actor],
            "power_level_content_override": { "events_default": 50 },
            "initial_state": [{ "type": CODE_EVENT, "content": { "shortcode": self.code } }],
        });
        let room = writes.synapse.create_room(settings).await?;
        run.remember("room", &room)?;
        writes.store.write(|db| db.watch_list(&room, &self.code))?;
        run.community.changed.notify_one();
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let Some(room) = run.recall::<OwnedRoomId>("room")? else {
            return Ok(Verdict::Failed(words!["There is no list ", code(&self.code), "."].into()));
        };
        let Some(name) = run.read(|db| db.code_of_list(&room))? else {
            let doc = Doc::new(words!["Created ", &room, ", but it is not watched."]);
            return Ok(Verdict::Partial(doc.field("To finish", run.hint(format!("watch {room}")))));
        };
        run.policy_list(&room).await?;
        Ok(Verdict::Done(
            Doc::new(words!["Created the list ", code(&name), " in ", &room])
                .field("Add to it with", run.hint(format!("ban <target> --list {name}"))),
        ))
    }

    fn is_repeatable(&self) -> bool {
        false
    }
}
