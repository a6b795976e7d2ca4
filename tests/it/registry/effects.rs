//! Runs every change for real, and compares what Synapse's database shows with the approvals that
//! the bot asked for. No command is named here, only effects.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{manual::commands, world::World};
use crate::harness::Status::*;

/// The effect that makes a row appear, the one that makes it go, and the rows.
const SIGNS: &[(&str, &str, &str)] = &[
    ("suspend", "unsuspend", "name FROM users WHERE suspended"),
    ("lock", "unlock", "name FROM users WHERE locked"),
    ("shadow-ban", "unshadow-ban", "name FROM users WHERE shadow_banned"),
    ("deactivate", "reactivate", "name FROM users WHERE deactivated = 1"),
    ("promote", "demote", "name FROM users WHERE admin = 1"),
    ("create-user", "", "name FROM users"),
    (
        "reset-password",
        "",
        "password_hash FROM users WHERE password_hash != '' AND name NOT LIKE '@new%'",
    ),
    ("login-as", "", "token FROM access_tokens WHERE puppets_user_id IS NOT NULL"),
    ("", "logout", "device_id FROM devices"),
    ("block", "unblock", "room_id FROM blocked_rooms"),
    ("ban", "unban", "room_id || user_id FROM local_current_membership WHERE membership = 'ban'"),
    (
        "",
        "kick",
        "room_id || user_id FROM local_current_membership WHERE membership = 'join' AND user_id LIKE '@spam%'",
    ),
    ("redact", "", "redacts FROM redactions"),
    ("", "purge-history", "event_id FROM events WHERE type = 'm.room.message'"),
    (
        "quarantine",
        "unquarantine",
        "media_id FROM local_media_repository WHERE quarantined_by IS NOT NULL",
    ),
    ("", "delete-media", "media_id FROM local_media_repository"),
    ("", "delete-report", "id FROM event_reports"),
    ("create-token", "delete-token", "token FROM registration_tokens"),
];

fn signs(world: &World) -> BTreeSet<(usize, String)> {
    let queries =
        SIGNS.iter().enumerate().map(|(n, (.., rows))| format!("SELECT '{n} ' || {rows}"));
    let rows = world.team.server.sql(&queries.collect_vec().join(";"));
    let rows = rows.lines().filter_map(|row| row.split_once(' '));
    rows.map(|(n, row)| (n.parse().unwrap(), row.to_owned())).collect()
}

#[tokio::test]
async fn no_command_reaches_an_effect_without_its_approval() {
    let effects = SIGNS.iter().flat_map(|(comes, goes, _)| [*comes, *goes]);
    let effects: BTreeSet<_> = effects.filter(|name| !name.is_empty()).collect();
    let listed = effects.iter().map(|name| format!("'{name}'")).join(", ");
    let world = World::with_config(&format!("team.second_approval = [{listed}]")).await;
    let (admin, team) = (&world.team.admin, &world.team);
    let second = team.add(&team.server.user("second-admin").await, 100).await;
    admin.encryption().await;

    let (mut cast, mut seen) = (world.understudies(0).await, BTreeSet::new());
    let mut before = signs(&world);
    for (number, command) in commands().iter().filter(|it| it.is_change).enumerate() {
        let typed = world.cast(command.example, &cast);
        let first = admin.say(format!("{typed} --yes")).await;
        if first.status == Awaiting {
            second.confirm(&first).await;
        }

        let after = signs(&world);
        let came = after.difference(&before).map(|(n, _)| SIGNS[*n].0);
        let went = before.difference(&after).map(|(n, _)| SIGNS[*n].1).collect_vec();
        let asked = first.text.lines().find(|line| line.starts_with("Needs approval"));
        let asked = asked.unwrap_or_default();
        for effect in came.chain(went.iter().copied()).filter(|name| !name.is_empty()) {
            let is_named = asked.split([' ', ',']).any(|word| word == format!("!{effect}"));
            let is_covered = effect == command.name || is_named || asked.contains("hands out");
            assert!(first.status == Awaiting && is_covered, "{typed} did {effect}:\n{first}");
            seen.insert(effect);
        }
        before = after;
        if went.iter().any(|effect| ["logout", "kick", "delete-media"].contains(effect))
            && !command.is_undoable
        {
            cast = world.understudies(number + 1).await;
            before = signs(&world);
        }
    }
    assert_eq!(seen, effects, "an effect that no example has is not being tested");
}
