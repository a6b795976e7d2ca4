//! What holds for every command, shown by running the first example of each.

mod effects;
mod manual;
mod world;

use self::{manual::commands, world::World};
use crate::harness::{Status::*, *};

fn with_yes(command: &manual::Command, typed: String) -> String {
    if command.is_change { typed + " --yes" } else { typed }
}

#[tokio::test]
async fn roles_dry_runs_look_ups_and_unknown_targets_change_nothing() {
    let world = World::new().await;
    let team = &world.team;
    // Something for `!undo` to plan.
    team.admin.say(world.cast("!note @spam:example.org hello", &[])).await.is(Done);
    let before = world.state();
    let nobody = [
        ("@spam:", "@nobody:".to_owned()),
        ("@mod:", "@nobody:".to_owned()),
        ("@closed:", "@nobody:".to_owned()),
        ("@oldbot:", "@nobody:".to_owned()),
        ("#bad:", "#nowhere:".to_owned()),
        ("#bans:", "#nowhere:".to_owned()),
        ("#community:", "#nowhere:".to_owned()),
        ("#space:", "#nowhere:".to_owned()),
        ("mxc://example.org/abc123", format!("mxc://{}/nothing", team.server.name())),
        ("abc…1f2e3d", "no-token".to_owned()),
        ("report 1", "report 99".to_owned()),
        ("claim 1", "claim 99".to_owned()),
        ("resolve 1", "resolve 99".to_owned()),
    ];

    for command in commands() {
        let example = world.cast(command.example, &[]);
        let (too_low, enough) = match command.role {
            "viewer" => (None, &team.viewer),
            "moderator" => (Some(&team.viewer), &team.moderator),
            _ => (Some(&team.moderator), &team.admin),
        };
        if let Some(member) = too_low {
            let reply = member.say(with_yes(&command, example.clone())).await;
            reply.is(Refused).has(format!("needs the {} role", command.role));
        }
        match command.name {
            "confirm" | "cancel" => {}
            _ if command.is_change => {
                drop(team.admin.say(format!("{example} --dry-run --yes")).await.is(DryRun))
            }
            _ => {
                drop(enough.say(&example).await.is(Done).lacks("1970").lacks("could not be loaded"))
            }
        }
        let unknown = world.cast(command.example, &nobody);
        if unknown != example {
            team.admin.say(with_yes(&command, unknown)).await.is(Refused);
        }
    }
    world.assert_state(&before, "all of that");
}

#[tokio::test]
async fn undo_leaves_the_server_as_it_was_and_needs_the_commands_role() {
    let world = World::new().await;
    let (admin, commands) = (&world.team.admin, commands());
    // Muting needs someone who is there.
    admin
        .say(world.cast("!force-join @spam:example.org #community:example.org --yes", &[]))
        .await
        .is(Done);
    let run = async |command: &manual::Command| {
        admin.say(with_yes(command, world.cast(command.example, &[]))).await.is(Done)
    };

    for command in commands.iter().filter(|command| command.is_undoable) {
        let opposite = match command.name {
            "demote" => Some("promote"),
            "reset-ratelimit" => Some("set-ratelimit"),
            "resume-updates" => Some("pause-updates"),
            "watch" => Some("unwatch"),
            "disable" => Some("enable"),
            "reopen" => Some("lockdown"),
            "unprotect-room" | "unwatch" => None,
            name => name.strip_prefix("un"),
        };
        let mut prepared = None;
        if let Some(opposite) = commands.iter().find(|other| Some(other.name) == opposite) {
            prepared = Some(run(opposite).await);
        }
        if command.name == "ban" {
            // No undo can put a user back into a room.
            admin.say(world.cast("!kick @spam:example.org", &[])).await.is(Done);
        }

        let before = world.state();
        let number = run(command).await.number();
        let is_bots_own = ["note", "claim", "resolve", "unprotect-room", "watch", "unwatch"]
            .contains(&command.name)
            || ["able", "filter", "trust"].iter().any(|name| command.name.ends_with(name));
        // Synapse holds a pause only in its memory.
        let is_unstored = command.name.ends_with("-updates");
        assert!(
            is_bots_own || is_unstored || world.state() != before,
            "{} changed nothing",
            command.name
        );
        if command.role == "admin" {
            world
                .team
                .moderator
                .say(format!("!undo {number} --yes"))
                .await
                .is(Refused)
                .has("admin role");
        }
        admin.say(format!("!undo {number} --yes")).await.is(Done);
        if command.name == "edit-user" {
            // Synapse copies a name into the user's rooms in the background.
            eventually("the old name in every room", async || world.state() == before).await;
        }
        world.assert_state(&before, command.name);

        if let Some(prepared) = prepared {
            admin.say(format!("!undo {} --yes", prepared.number())).await.is(Done);
        }
        if command.name == "unban" {
            admin
                .say(world.cast("!force-join @spam:example.org #community:example.org --yes", &[]))
                .await
                .is(Done);
        }
    }
}

#[tokio::test]
async fn no_command_gives_a_moderator_a_hold_on_the_staff_or_an_admin_one_on_the_bot() {
    let world = World::new().await;
    let team = &world.team;
    let on_user = |user: &User| {
        ["@spam:example.org", "@mod:example.org"].map(|role| (role, user.to_string()))
    };
    let on_our_room = ["#bad:example.org", "#community:example.org", "#bans:example.org"]
        .map(|role| (role, team.room.to_string()));
    for user in [team.server.admin(), &team.admin.user, &team.bot.user] {
        user.upload().await;
    }
    let before = world.state();

    for command in commands().iter().filter(|command| command.is_change) {
        let mut attempts = vec![
            (&team.admin, on_our_room.to_vec()),
            (&team.admin, on_user(&team.bot.user).to_vec()),
        ];
        if command.role == "moderator" {
            attempts.extend(
                [team.server.admin(), &team.admin.user]
                    .map(|user| (&team.moderator, on_user(user).to_vec())),
            );
        }
        for (member, stand_ins) in attempts {
            let typed = world.cast(command.example, &stand_ins);
            // Being put into a room takes nothing from the bot.
            let is_harmless = command.name == "force-join" && !typed.contains(team.room.as_str());
            if typed != world.cast(command.example, &[]) && !is_harmless {
                let reply = member.say(format!("{typed} --yes")).await;
                if reply.status != Refused {
                    world.assert_state(&before, &typed);
                }
            }
        }
    }
    world.assert_state(&before, "all that was refused");
}
