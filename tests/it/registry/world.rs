//! A server on which every example in the manual works, and a way to see all that it holds.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::harness::{Status::*, *};

pub(super) struct World {
    pub team: Team,
    /// The manual's IDs, and what stands for each here.
    cast: Vec<(&'static str, String)>,
}

impl World {
    pub(super) async fn new() -> Self {
        Self::with_config("").await
    }

    /// `config` applies once the rooms are protected and the list is watched.
    pub(super) async fn with_config(config: &str) -> Self {
        let server = Server::builder().plain_names().start().await;
        let team = Team::builder()
            .server(&server)
            .config("reports.poll_every = '1s'")
            .stopped()
            .start()
            .await;
        let (spammer, owner) = (server.user("spam").await, server.user("mod").await);
        let (closed, old_bot, root) =
            (server.user("closed").await, server.user("oldbot").await, server.admin());
        let room = |alias: &str| owner.create_room().public().alias(alias).power(&team.bot, 100);
        let (bad, community, bans) =
            (room("bad").await, room("community").await, room("bans").await);
        owner.create_room().space().alias("space").await;
        server.sql("INSERT INTO destinations (destination) VALUES ('elsewhere.example')");
        spammer.join(&bad).await;
        let device = format!("/_matrix/client/v3/devices/{}", spammer.device_id);
        spammer.put(device, json!({"display_name": "Phone"})).await;
        let (image, event) = (spammer.post_image(&bad).await, spammer.send(&bad, "buy").await);
        owner.report(&bad, &event, "spam").await;
        root.post(format!("v1/deactivate/{closed}"), json!({})).await;
        root.post("v1/registration_tokens/new", json!({"token": "a-token"})).await;
        let old_rooms = format!(
            "/_matrix/client/v3/user/{old_bot}/account_data/org.matrix.mjolnir.protected_rooms"
        );
        old_bot.put(old_rooms, json!({"rooms": [bad]})).await;

        team.bot.start().await;
        team.wait_for_notice("1 report").await;
        for command in [format!("!protect-room {community}"), format!("!watch {bans} --yes")] {
            team.admin.say(command).await.is(Done);
        }
        if !config.is_empty() {
            team.bot.configure(config);
            team.bot.restart().await;
        }
        let cast = vec![
            ("mxc://example.org/abc123", image.to_string()),
            ("$event", event.to_string()),
            ("ABCDEFGHIJ", spammer.device_id.to_string()),
            ("abc…1f2e3d", "a-token".to_owned()),
            (":example.org", format!(":{}", server.name())),
        ];
        Self { team, cast }
    }

    /// A new spammer in a new room, for when a command has used the last ones up.
    pub(super) async fn understudies(&self, number: usize) -> Vec<(&'static str, String)> {
        let server = &self.team.server;
        let spammer = server.user_named(&format!("spam{number}")).await;
        let room = server.admin().create_room().public().power(&self.team.bot, 100).await;
        spammer.join(&room).await;
        spammer.join(format!("#community:{}", server.name())).await;
        let image = spammer.post_image(&room).await;
        spammer.send(&room, "buy").await;
        vec![
            ("@spam:example.org", spammer.to_string()),
            ("#bad:example.org", room.to_string()),
            ("mxc://example.org/abc123", image.to_string()),
            ("ABCDEFGHIJ", spammer.device_id.to_string()),
        ]
    }

    /// An example, with `stand_ins` and then this server's IDs in place of the manual's.
    pub(super) fn cast(&self, example: &str, stand_ins: &[(&'static str, String)]) -> String {
        stand_ins
            .iter()
            .chain(&self.cast)
            .fold(example.to_owned(), |text, (role, actor)| text.replace(role, actor))
    }

    /// Everything that a command can change on the server, but for chat in the management room.
    pub(super) fn state(&self) -> BTreeSet<String> {
        let tables = [
            "name, password_hash, admin, deactivated, locked, suspended, shadow_banned FROM users",
            "update_name FROM background_updates",
            "user_id, displayname, avatar_url FROM profiles",
            "user_id, address FROM user_threepids",
            "user_id, device_id, display_name FROM devices",
            "user_id, puppets_user_id FROM access_tokens",
            "user_id, messages_per_second, burst_count FROM ratelimit_override",
            "room_id FROM blocked_rooms",
            "room_alias, room_id FROM room_aliases",
            "token, uses_allowed, expiry_time FROM registration_tokens",
            "id FROM event_reports",
            "redacts FROM redactions",
            "media_id, quarantined_by, safe_from_quarantine FROM local_media_repository",
            &format!(
                "event_id FROM events WHERE type = 'm.room.message' AND room_id != '{}'",
                self.team.room
            ),
            "json FROM current_state_events JOIN event_json USING (event_id)",
        ];
        let rows = self.team.server.sql(&tables.map(|table| format!("SELECT {table}")).join(";"));
        let state_event = |row: &str| match serde_json::from_str::<Value>(row) {
            // Someone who has left is as someone who was never there: an unban can't do better.
            Ok(event) if event["content"]["membership"] == "leave" => None,
            Ok(event @ Value::Object(_)) => Some(
                json!([event["room_id"], event["type"], event["state_key"], event["content"]])
                    .to_string(),
            ),
            _ => Some(row.to_owned()),
        };
        rows.lines().filter_map(state_event).collect()
    }

    #[track_caller]
    pub(super) fn assert_state(&self, expected: &BTreeSet<String>, after: &str) {
        let state = self.state();
        let changed: Vec<_> = state.symmetric_difference(expected).collect();
        assert!(changed.is_empty(), "after {after}: {changed:#?}");
    }
}
