//! How soon a policy list's bans land, against the bare bot. Each bot has rooms and a list of its
//! own, and the trips take turns in a shuffled order, as in `latency`.

use std::{
    slice,
    time::{Duration, Instant},
};

use futures_util::future::join_all;
use itertools::Itertools;
use rand::{SeedableRng, rngs::StdRng, seq::SliceRandom};
use ruma::OwnedRoomId;
use tokio::time::sleep;

use crate::{
    bare,
    figures::Samples,
    harness::{Server, Status, Team, User},
    rule,
    witness::Witness,
};

const WARM_UP: usize = 2;
const ROUNDS: usize = 30;
const ROOMS: usize = 5;
/// Long enough for a bot to read five bans back, which would otherwise slow the next one's trip.
const PAUSE: Duration = Duration::from_millis(200);

pub(crate) async fn run() {
    let server = Server::builder().start().await;
    let no_asking = format!("policy.confirm_above = {}", (WARM_UP + ROUNDS) * ROOMS);
    let team = Team::builder().server(&server).config(no_asking).start().await;

    let (mut courses, mut bare_bots) = (Vec::new(), Vec::new());
    for _ in 0..2 {
        let account = server.admin_user("bare").await;
        let course = Course::new(&server, &account).await;
        bare_bots.push(bare::start(&server, &account, &course.rooms, &course.list).await);
        courses.push(course);
    }
    let course = Course::new(&server, &team.bot.user).await;
    let protect = format!("!protect-room {} --yes", course.rooms.iter().join(" "));
    for command in [protect, format!("!watch {} --yes", course.list)] {
        team.admin.say(command).await.is(Status::Done);
    }
    courses.push(course);

    let (mut joins, mut rules): ([Samples; 3], [Samples; 3]) = Default::default();
    let mut order = StdRng::seed_from_u64(1);
    for round in 0..WARM_UP + ROUNDS {
        let mut trips = Vec::new();
        for (bot, course) in courses.iter().enumerate() {
            trips.push((bot, Trip::Join));
            trips.push((bot, Trip::Rule(course.new_member(&server).await)));
        }
        trips.shuffle(&mut order);
        for (bot, trip) in trips {
            sleep(PAUSE).await;
            let (time, samples) = match trip {
                Trip::Join => (courses[bot].time_join(round).await, &mut joins),
                Trip::Rule(member) => (courses[bot].time_rule(&member).await, &mut rules),
            };
            if round >= WARM_UP {
                samples[bot].add(time);
            }
        }
    }
    for (work, [floor, twin, synmod]) in [
        ("A listed user joins, until banned", joins),
        ("A rule is written, until banned in five rooms", rules),
    ] {
        synmod.report(work, "bare bot", &floor);
        twin.report("The same with a second bare bot, as a check", "bare bot", &floor);
    }
    for bot in bare_bots {
        bot.abort();
    }
}

enum Trip {
    Join,
    Rule(User),
}

/// One bot's rooms and list, and the people in them.
struct Course {
    curator: User,
    rooms: Vec<OwnedRoomId>,
    list: OwnedRoomId,
    /// One for each round, listed from the start, so that no join races its own rule.
    joiners: Vec<User>,
    witness: Witness,
}

impl Course {
    async fn new(server: &Server, bot: &User) -> Self {
        let (curator, onlooker) = (server.user("curator").await, server.user("onlooker").await);
        let mut rooms = Vec::new();
        for _ in 0..ROOMS {
            let room = curator.create_room().public().power(bot, 100).await;
            onlooker.join(&room).await;
            rooms.push(room);
        }
        let (mut list, mut joiners) = (curator.create_room().public(), Vec::new());
        for _ in 0..WARM_UP + ROUNDS {
            let joiner = server.user("joiner").await;
            list = list.state(rule::USER, &rule::key(&joiner), rule::ban(&joiner));
            joiners.push(joiner);
        }
        let witness = Witness::new(server, &onlooker, &rooms).await;
        Self { list: list.await, curator, rooms, joiners, witness }
    }

    async fn new_member(&self, server: &Server) -> User {
        let member = server.user("member").await;
        join_all(self.rooms.iter().map(|room| member.join(room))).await;
        member
    }

    async fn time_join(&mut self, round: usize) -> Duration {
        let (joiner, room) = (&self.joiners[round], &self.rooms[round % ROOMS]);
        let start = Instant::now();
        joiner.join(room).await;
        self.witness.banned(&joiner.id, slice::from_ref(room)).await - start
    }

    async fn time_rule(&mut self, member: &User) -> Duration {
        let start = Instant::now();
        self.curator.set_state(&self.list, rule::USER, &rule::key(member), rule::ban(member)).await;
        self.witness.banned(&member.id, &self.rooms).await - start
    }
}
