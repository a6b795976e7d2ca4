//! Starts and memory with 200 protected rooms, one of 10,000 members, and a list of 50,000 rules.
//! Linux and SQLite only.

pub(crate) mod insert_state;
pub(crate) mod world;

use std::{
    cell::Cell,
    slice,
    time::{Duration, Instant},
};

use itertools::Itertools;
use reqwest::Method;
use ruma::{OwnedRoomId, UserId};
use serde_json::json;
use tokio::time::sleep;

use self::world::{SERVER_RULES, World, stranger};
use crate::{
    client::Client,
    echo,
    harness::{Server, Team, User, encode},
    memory::mebibytes,
    rule,
    stopwatch::Stopwatch,
    witness::Witness,
};

const STARTS: usize = 3;
/// Rules added, and as many removed, after each start.
const CHANGES: usize = 5;
/// A bot may ban from what it has stored and read the lists later, so asking outlasts an early ban.
const FIRST_SECONDS: Duration = Duration::from_secs(10);
/// Between two `!status`, so that asking is little load itself.
const ASKING_PAUSE: Duration = Duration::from_millis(300);
const SETTLE: Duration = Duration::from_secs(2);

pub(crate) async fn run() {
    let start = Instant::now();
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).stopped().start().await;
    let mut joiners = Vec::new();
    for _ in 0..STARTS {
        joiners.push(server.user("joiner").await);
    }
    let world = World::build(&server, &team.bot.user, &joiners).await;
    eprintln!("Built the server in {:.0?}", start.elapsed());
    world.check(&server).await;

    let (floor, echo) = echo::team(&server).await;
    let ends = [&world.rooms[0], world.rooms.last().unwrap()].map(OwnedRoomId::clone);
    let mut bench = Bench {
        watch: Stopwatch::new(&team).await,
        floor: Stopwatch::new(&floor).await,
        witness: Witness::new(&server, &world.curator, &ends).await,
        team: &team,
        world: &world,
        ends,
    };
    team.bot.start().await;
    bench.set_up().await;

    println!(
        "\n| Start | First `!status` | Slowest later one | Echo bot's slowest meanwhile \
         | Missed joiner banned | Then a new rule, until banned | Resident | Peak |\n{}|",
        "|---".repeat(8)
    );
    for (round, joiner) in joiners.iter().enumerate() {
        let [first, slowest, floor, ban] = bench.restart(joiner).await;
        let rule = bench.change_rules(round).await;
        println!(
            "| {} | {first:.2?} | {slowest:.2?} | {floor:.2?} | {ban:.2?} | {rule:.2?} | {} |",
            round + 1,
            bench.memory().await
        );
    }
    echo.abort();
}

struct Bench<'a> {
    team: &'a Team,
    world: &'a World,
    watch: Stopwatch<'a>,
    /// Synapse answers nobody while it puts a large state together. The echo bot shows that share.
    floor: Stopwatch<'a>,
    /// The large room and the last of the small ones.
    ends: [OwnedRoomId; 2],
    witness: Witness,
}

impl Bench<'_> {
    async fn set_up(&mut self) {
        println!("\n| Setting up | Answered in | Resident | Peak |\n|---|---|---|---|");
        let rooms = self.world.rooms.iter().join(" ");
        for (name, targets) in [("!protect-room", rooms), ("!watch", self.world.list.to_string())] {
            let start = Instant::now();
            let command = self.team.admin.send(format!("{name} {targets} --yes")).await;
            let time = self.watch.answered(&command).await - start;
            println!("| `{name}` | {time:.1?} | {} |", self.memory().await);
        }
        for room in &self.world.rooms {
            let path = format!("/_matrix/client/v3/rooms/{room}/state/m.room.server_acl/");
            let acl = self.world.curator.get(path).await;
            assert_eq!(acl["deny"].as_array().map(Vec::len), Some(SERVER_RULES));
        }
    }

    /// From the start until the first answer, the slowest trips of the bot and of the echo bot
    /// after that, and from the start until the joiner is banned in both rooms.
    async fn restart(&mut self, joiner: &User) -> [Duration; 4] {
        self.team.bot.stop().await;
        for room in &self.ends {
            joiner.join(room).await;
        }
        sleep(SETTLE).await;
        let command = self.watch.send("!status").await;
        let start = Instant::now();
        self.team.bot.spawn();

        let is_banned = Cell::new(false);
        let is_over = || is_banned.get() && start.elapsed() > FIRST_SECONDS;
        let ((first, slowest), floor, ban) = tokio::join!(
            async {
                let first = self.watch.answered(&command).await - start;
                (first, slowest_status(&mut self.watch, is_over).await)
            },
            slowest_status(&mut self.floor, is_over),
            async {
                let at = self.witness.banned(&joiner.id, &self.ends).await;
                is_banned.set(true);
                at - start
            },
        );
        [first, slowest, floor, ban]
    }

    /// The last change names a member, whose ban shows that the bot has taken in the others.
    async fn change_rules(&mut self, round: usize) -> Duration {
        let World { curator, list, members, strangers, rooms } = self.world;
        // The harness's own calls give up too soon if the bot has Synapse busy with the whole list.
        let client = Client::new(&self.team.server, curator);
        let write = async |entity: &str, content| {
            let path = format!("state/{}/{}", rule::USER, encode(rule::key(entity)));
            client.write(Method::PUT, list, &path, &content).await;
        };
        for (n, old) in strangers.iter().enumerate().skip(round * CHANGES).take(CHANGES) {
            let new = stranger(strangers.len() + n);
            write(&new, rule::ban(&new)).await;
            write(old, json!({})).await;
        }
        let member = UserId::parse(&members[round]).unwrap();
        let start = Instant::now();
        write(member.as_str(), rule::ban(&member)).await;
        self.witness.banned(&member, slice::from_ref(&rooms[0])).await - start
    }

    /// Two cells: resident memory now, and at its peak since the bot last started.
    async fn memory(&self) -> String {
        sleep(SETTLE).await;
        let [now, peak] = ["VmRSS:", "VmHWM:"].map(|field| mebibytes(self.team, field));
        format!("{now:.1} MiB | {peak:.1} MiB")
    }
}

async fn slowest_status(watch: &mut Stopwatch<'_>, is_over: impl Fn() -> bool) -> Duration {
    let mut slowest = watch.trip("!status").await;
    while !is_over() {
        sleep(ASKING_PAUSE).await;
        slowest = slowest.max(watch.trip("!status").await);
    }
    slowest
}
