//! Every sanction on every kind of account. The judge is whether they can still post.

use reqwest::Method;
use ruma::RoomId;
use serde_json::json;

use self::Kind::*;
use crate::harness::{Status::*, *};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Ordinary,
    Admin,
    Deactivated,
    Guest,
    Bridge,
    Remote,
}

const ALL: &[Kind] = &[Ordinary, Admin, Deactivated, Guest, Bridge, Remote];
const LOCAL: &[Kind] = &[Ordinary, Admin, Deactivated, Guest, Bridge];
const PLAIN: &[Kind] = &[Ordinary, Admin, Deactivated];

/// Who can no longer post after each command: on the current Synapse, and on the oldest.
const TABLE: [(&str, &[Kind], &[Kind]); 8] = [
    ("suspend", LOCAL, &[Deactivated]),
    ("lock", &[Ordinary, Admin, Deactivated, Guest], &[Deactivated]),
    ("shadow-ban", PLAIN, PLAIN),
    ("logout", PLAIN, PLAIN),
    ("deactivate", PLAIN, PLAIN),
    ("mute", ALL, ALL),
    ("ban", ALL, ALL),
    ("takedown", ALL, ALL),
];

struct Trial {
    team: Team,
    away: Server,
    owner: User,
    room: ruma::OwnedRoomId,
}

impl Trial {
    async fn on(home: &Server) -> Self {
        let (team, owner) = (Team::builder().server(home).start().await, home.user("owner").await);
        let room = owner.create_room().public().version("6").power(&team.bot, 100);
        let room = room.state("m.room.guest_access", "", json!({"guest_access": "can_join"})).await;
        team.admin.say(format!("!protect-room {room}")).await.is(Done);
        // A server hears no more of a room once its last member has gone.
        let away = Server::shared_pair().await.1;
        away.user("resident").await.join_via(&room, home.name()).await;
        Self { team, away, owner, room }
    }

    async fn poster(&self, kind: Kind) -> User {
        let home = &self.team.server;
        let user = match kind {
            Ordinary | Deactivated => home.user("poster").await,
            Admin => home.admin_user("poster").await,
            Guest => home.guest().await,
            Bridge => home.bridged_user().await,
            Remote => self.away.user("poster").await,
        };
        user.join_via(&self.room, home.name()).await;
        if kind == Deactivated {
            home.admin().post(format!("v1/deactivate/{user}"), json!({})).await;
        }
        user
    }

    /// A shadow-banned user is told that all went well, so a message counts only if it is seen.
    async fn can_post(&self, user: &User) -> bool {
        let (room, home): (&RoomId, _) = (&self.room, &self.team.server);
        let is_remote = user.id.server_name() != home.name();
        if is_remote {
            let judged_by = async |server: &Server| {
                let levels = server.state(room, "m.room.power_levels", "").await;
                (server.membership(room, user).await, levels)
            };
            let agree = async || judged_by(home).await == judged_by(&self.away).await;
            eventually("the other server to hear of it", agree).await;
        } else if home.membership(room, user).await != "join" {
            user.try_join(room).await;
        }
        // Without a transaction ID, which Synapse can't store for a guest whose device is gone.
        let path = format!("/_matrix/client/r0/rooms/{room}/send/m.room.message");
        let message = json!({"msgtype": "m.text", "body": "still here"});
        let sent = user.request(Method::POST, path, message).await;
        match sent.body["event_id"].as_str() {
            Some(event) => is_remote || self.owner.sees(room, event).await,
            None => false,
        }
    }

    async fn run(&self, command: &str) -> Reply {
        self.team.admin.say(format!("{command} --yes")).await
    }

    async fn check(&self, command: &str, kind: Kind, is_stopped: bool) {
        let user = self.poster(kind).await;
        let reply = self.run(&format!("!{command} {user}")).await;
        let case = format!("{command} on {kind:?}:\n{reply}");
        assert_eq!(self.can_post(&user).await, !is_stopped, "can they post after {case}");
        if is_stopped {
            // On the oldest Synapse, a takedown can't reach their messages, and says so.
            let is_done = reply.status == Done || reply.text.contains("Messages stay");
            assert!(is_done || kind == Deactivated, "{case}");
            return;
        }

        assert_ne!(reply.status, Done, "{case}");
        let offers = reply.html.split("<code>").filter_map(|rest| rest.split_once("</code>"));
        let mut offers = offers.map(|(code, _)| code).filter(|code| code.starts_with('!'));
        let remedy = offers.find(|code| code.ends_with(user.id.as_str()));
        self.run(remedy.unwrap_or_else(|| panic!("no remedy for {case}"))).await.is(Done);
        assert!(!self.can_post(&user).await, "the remedy fails for {case}");
    }
}

#[tokio::test]
async fn on_the_current_synapse_done_means_stopped_and_anything_else_names_what_works() {
    let trial = Trial::on(&Server::shared_pair().await.0).await;
    for (command, stopped, _) in TABLE {
        for kind in ALL {
            trial.check(command, *kind, stopped.contains(kind)).await;
        }
    }
}

#[tokio::test]
async fn on_the_oldest_synapse_done_means_stopped_and_anything_else_names_what_works() {
    let trial = Trial::on(&Server::shared_old().await).await;
    for (command, _, stopped) in TABLE {
        for kind in ALL {
            trial.check(command, *kind, stopped.contains(kind)).await;
        }
    }
}
