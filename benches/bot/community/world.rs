//! The large community: its rooms and its list, and proof that Synapse serves them whole.

use std::{collections::HashMap, time::Instant};

use ruma::{OwnedRoomId, RoomId};
use serde_json::{Value, json};

use super::insert_state::{Draft, insert_state};
use crate::{
    client::Client,
    harness::{Server, User},
    rule,
};

const ROOMS: usize = 200;
const MEMBERS: usize = 10_000;
const RULES: usize = 50_000;
pub(super) const SERVER_RULES: usize = 300;

pub(super) struct World {
    /// Made every room and the list, and so is a member of each.
    pub(super) curator: User,
    /// The first is the large one.
    pub(super) rooms: Vec<OwnedRoomId>,
    pub(super) list: OwnedRoomId,
    /// In the large room, and on no list.
    pub(super) members: Vec<String>,
    /// The entities of the user rules that match nobody.
    pub(super) strangers: Vec<String>,
}

impl World {
    /// `bot` has power in each room, but has yet to join. The list names the `listed` last.
    pub(super) async fn build(server: &Server, bot: &User, listed: &[User]) -> Self {
        let curator = server.user("curator").await;
        let mut rooms = Vec::new();
        for n in 0..ROOMS {
            let room = curator.create_room().public().name(&format!("Room {n}"));
            rooms.push(room.power(bot, 100).await);
        }
        let list = curator.create_room().public().await;

        let members = server.insert_accounts("member", MEMBERS - 1);
        let strangers: Vec<_> = (0..RULES - SERVER_RULES - listed.len()).map(stranger).collect();
        let draft = |kind, entity: String| Draft {
            kind,
            state_key: rule::key(&entity),
            sender: curator.to_string(),
            content: rule::ban(&entity),
        };
        let servers = (0..SERVER_RULES).map(|n| draft(rule::SERVER, format!("spam{n}.example")));
        let users = strangers.iter().cloned().chain(listed.iter().map(User::to_string));
        let rules = servers.chain(users.map(|entity| draft(rule::USER, entity))).collect();
        let joins = members.iter().enumerate().map(join).collect();
        insert_state(server, HashMap::from([(&rooms[0], joins), (&list, rules)])).await;
        Self { curator, rooms, list, members, strangers }
    }

    /// Counts through the API, and prints what Synapse alone needs to serve each whole state.
    pub(super) async fn check(&self, server: &Server) {
        let client = Client::new(server, &self.curator);
        let large = &self.rooms[0];
        println!("\n| Synapse serves the state of | In | Bytes |\n|---|---|---|");
        let state = timed_state(&client, &self.list, "The list").await;
        let is_rule = |event: &&Value| event["content"]["recommendation"] == "m.ban";
        assert_eq!(state.iter().filter(is_rule).count(), RULES);
        let state = timed_state(&client, large, "The large room").await;
        let is_join = |event: &&Value| event["content"]["membership"] == "join";
        assert_eq!(state.iter().filter(is_join).count(), MEMBERS);

        for (path, count) in [("members?membership=join", MEMBERS), ("messages?dir=b&limit=99", 99)]
        {
            let page: Value = serde_json::from_slice(&client.read(large, path).await).unwrap();
            assert_eq!(page["chunk"].as_array().unwrap().iter().filter(is_join).count(), count);
        }
        let details = server.admin().get(format!("v1/rooms/{large}")).await;
        assert_eq!(details["joined_members"], MEMBERS);
    }
}

/// One in five is a glob, of three shapes in turn.
pub(crate) fn stranger(n: usize) -> String {
    match n % 15 {
        0 => format!("@*spam{n}*:*"),
        5 => format!("@raider{n}-*:server{}.example", n % 97),
        10 => format!("@*:throwaway{n}.example"),
        _ => format!("@spammer{n}:server{}.example", n % 97),
    }
}

fn join((n, member): (usize, &String)) -> Draft {
    Draft {
        kind: "m.room.member",
        state_key: member.clone(),
        sender: member.clone(),
        content: json!({"membership": "join", "displayname": format!("Member {n}")}),
    }
}

async fn timed_state(client: &Client, room: &RoomId, name: &str) -> Vec<Value> {
    let start = Instant::now();
    let state = client.read(room, "state").await;
    println!("| {name} | {:.1?} | {} |", start.elapsed(), state.len());
    serde_json::from_slice(&state).unwrap()
}
