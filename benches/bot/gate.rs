//! What the gate adds to a send, and how many checks it answers.

use std::{
    collections::HashMap,
    io::{BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpStream},
    time::{Duration, Instant},
};

use itertools::Itertools;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};
use reqwest::Method;
use ruma::OwnedRoomId;
use serde_json::json;
use tokio::{task::spawn_blocking, time::sleep};

use crate::{
    client::Client,
    community::{
        insert_state::{Draft, insert_state},
        world::stranger,
    },
    figures::Samples,
    harness::{Port, Server, Status, Team, User, eventually},
    rule,
};

const SECRET: &str = "benchmark";
const SENDS: usize = 200;
const RULES: usize = 50_000;
const CHECKS: usize = 60_000;
const SPEAKERS: usize = 20;

pub(crate) async fn run() {
    let (plain, gated) = (Site::new().await, Site::new().await);
    let block = gated.team.cli(&["gate"]).await;
    plain.team.server.restart().await;
    gated.team.server.restart_with(&block.succeeded().stdout).await;
    gated.team.viewer.say("!status").await.has("Synapse is asking");
    sends([&plain, &gated]).await;
    drop(plain);

    println!("\n| Checks | In a second | Median | 99th percentile |\n|---|---|---|---|");
    gated.checks("A quiet bot").await;
    gated.watch_long_list().await;
    gated.checks("With 50,000 rules").await;
    let server = &gated.team.server;
    let wave = server.insert_accounts("wave", 2_000);
    gated.team.moderator.send(format!("!suspend @wave-*:{} --yes", server.name())).await;
    let is_suspended = async |user| server.account(user).await["suspended"] == true;
    eventually("the bulk action", async || is_suspended(wave.iter().min().unwrap()).await).await;
    gated.checks("With them, while 2,000 accounts are suspended").await;
    assert!(!is_suspended(wave.iter().max().unwrap()).await, "the bulk action ended too soon");
}

/// Both servers have a bot that follows the room. Only one asks it.
async fn sends(sites: [&Site; 2]) {
    let clients = sites.map(|site| Client::new(&site.team.server, &site.speakers[0]));
    let (mut samples, mut random): ([Samples; 2], _) =
        (Default::default(), StdRng::seed_from_u64(1));
    for round in 0..SENDS {
        let mut turns = [0, 1];
        turns.shuffle(&mut random);
        for turn in turns {
            sleep(Duration::from_millis(60)).await;
            let (path, content) = (format!("send/m.room.message/{round}"), remark(&mut random));
            let start = Instant::now();
            clients[turn].write(Method::PUT, &sites[turn].room, &path, &content).await;
            samples[turn].add(start.elapsed());
        }
    }
    samples[1].report("A send, through the gate", "without the module", &samples[0]);
}

/// Twelve words that are like no other message's.
fn remark(random: &mut StdRng) -> serde_json::Value {
    let mut word = || String::from_iter((0..5).map(|_| random.random_range('a'..='z')));
    json!({"msgtype": "m.text", "body": (0..12).map(|_| word()).join(" ")})
}

struct Site {
    team: Team,
    port: Port,
    room: OwnedRoomId,
    speakers: Vec<User>,
}

impl Site {
    async fn new() -> Self {
        let (server, port) = (Server::builder().with_antispam().start().await, Port::reserve());
        let config = format!("gate.listen = '{}'\ngate.secret = '{SECRET}'", port.address);
        let team = Team::builder().server(&server).config(config).start().await;
        let room = server.user("owner").await.create_room().public().power(&team.bot, 100).await;
        let mut speakers = Vec::new();
        for _ in 0..SPEAKERS {
            let user = server.user("speaker").await;
            user.join(&room).await;
            speakers.push(user);
        }
        // Not `flood`, which is just what this does.
        let enable = "!enable copies mentions words impersonation churn invites";
        for command in [&format!("!protect-room {room}"), enable, "!filter cheap pills"] {
            team.admin.say(command).await.is(Status::Done);
        }
        Self { team, port, room, speakers }
    }

    async fn watch_long_list(&self) {
        let (server, curator) = (&self.team.server, &self.speakers[0]);
        let list = curator.create_room().public().await;
        let rules = (0..RULES).map(stranger).map(|entity| Draft {
            kind: rule::USER,
            state_key: rule::key(&entity),
            sender: curator.to_string(),
            content: rule::ban(&entity),
        });
        insert_state(server, HashMap::from([(&list, rules.collect())])).await;
        self.team.admin.send(format!("!watch {list} --yes")).await;
        let listed = json!({"inviter": stranger(1), "invitee": curator.id, "room_id": list});
        let (request, mut asker) =
            (request("user_may_invite", &listed), Asker::new(self.port.address));
        while asker.is_allowed(&request) {
            sleep(Duration::from_secs(1)).await;
        }
        self.team.viewer.say("!status").await;
    }

    /// Eight of ten are messages in the protected room; the others are an invitation and a join.
    async fn checks(&self, name: &str) {
        let mut random = rand::make_rng::<StdRng>();
        let requests = (0..CHECKS).map(|n| {
            let (user, room) = (&self.speakers[n / 10 % SPEAKERS].id, &self.room);
            match n % 10 {
                0 => {
                    let inviter = format!("@visitor{}:elsewhere.example", n % 5_000);
                    request("user_may_invite", &json!({"inviter": inviter, "invitee": user, "room_id": room}))
                }
                1 => request("user_may_join_room", &json!({"user": user, "room": room, "is_invited": false})),
                _ => {
                    let event = json!({
                        "event_id": format!("${}", random.random::<u128>()), "room_id": room, "sender": user,
                        "type": "m.room.message", "content": remark(&mut random),
                    });
                    request("check_event_for_spam", &json!({"event": event}))
                }
            }
        });
        let (requests, mut asker) = (requests.collect_vec(), Asker::new(self.port.address));
        let timed = spawn_blocking(move || {
            let time = |request: &String| {
                let start = Instant::now();
                assert!(asker.is_allowed(request), "refused: {request}");
                start.elapsed()
            };
            requests.iter().map(time).collect_vec()
        });
        let (times, mut samples) = (timed.await.unwrap(), Samples::default());
        let rate = CHECKS as f64 / times.iter().sum::<Duration>().as_secs_f64();
        times.into_iter().sorted().for_each(|time| samples.add(time));
        println!(
            "| {name} | {rate:.0} | {:.1?} | {:.1?} |",
            samples.percentile(50),
            samples.percentile(99)
        );
    }
}

fn request(callback: &str, body: &serde_json::Value) -> String {
    let body = body.to_string();
    let length = body.len();
    format!(
        "POST /{callback} HTTP/1.1\r\nAuthorization: Bearer {SECRET}\r\nContent-Length: {length}\r\n\r\n{body}"
    )
}

/// Asks one thing after another over one connection. A real client would take more time than the gate.
struct Asker(BufReader<TcpStream>);

impl Asker {
    fn new(address: SocketAddr) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(BufReader::new(stream))
    }

    fn is_allowed(&mut self, request: &str) -> bool {
        self.0.get_mut().write_all(request.as_bytes()).unwrap();
        let lines = self.0.by_ref().lines().map(Result::unwrap);
        let head = lines.take_while(|line| !line.is_empty()).collect_vec();
        let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")).unwrap();
        self.0.read_exact(&mut vec![0; length.parse().unwrap()]).unwrap();
        head[0].contains("200")
    }
}
