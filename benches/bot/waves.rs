//! How soon the protections remove a message, against a bare bot; and how long they take over a
//! wave, against a plain loop of the same calls.

use std::{
    collections::HashSet,
    slice,
    time::{Duration, Instant},
};

use rand::{SeedableRng, rngs::StdRng, seq::SliceRandom};
use reqwest::Method;
use ruma::{OwnedEventId, OwnedRoomId, RoomId};
use serde_json::{Value, json};
use tokio::{task::JoinHandle, time::sleep};

use crate::{
    client::{Client, Follower},
    figures::Samples,
    harness::{Server, Status, Team, User, encode},
    stopwatch::Stopwatch,
    witness::Witness,
};

const WARM_UP: usize = 2;
const ROUNDS: usize = 40;
const WAVES: usize = 3;
const WAVE: usize = 50;
/// Long enough for the bot to ban the sender and to edit its alert.
const PAUSE: Duration = Duration::from_millis(900);
const TERM: &str = "cheap pills";

pub(crate) async fn run() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let mut course = Course::new(&server, &team.bot.user).await;
    for command in [
        format!("!protect-room {}", course.room),
        // Otherwise the accounts that this makes would be a raid.
        "!enable copies flood mentions words impersonation churn".to_owned(),
        format!("!filter {TERM}"),
    ] {
        team.admin.say(command).await.is(Status::Done);
    }
    single_messages(&server, &mut course).await;
    waves(&server, &team, &mut course).await;
}

async fn single_messages(server: &Server, own: &mut Course) {
    let account = server.admin_user("bare").await;
    let mut floor = Course::new(server, &account).await;
    let bare = bare_bot(server, &account, &floor.room).await;
    let (mut samples, mut order): ([Samples; 2], _) =
        (Default::default(), StdRng::seed_from_u64(1));
    for round in 0..WARM_UP + ROUNDS {
        let mut turns = [(0, &mut floor), (1, &mut *own)];
        turns.shuffle(&mut order);
        for (bot, course) in turns {
            let spammer = course.newcomer(server).await;
            sleep(PAUSE).await;
            let start = Instant::now();
            let event = spammer.send(&course.room, TERM).await;
            let end = course.until_dealt_with(&[event], &[]).await;
            if round >= WARM_UP {
                samples[bot].add(end - start);
            }
        }
    }
    samples[1].report("A filtered word, until redacted", "bare bot", &samples[0]);
    bare.abort();
}

/// The bot is held still while a wave is posted, so that only its own work is timed.
async fn waves(server: &Server, team: &Team, own: &mut Course) {
    let account = server.admin_user("loop").await;
    let plain = Course::new(server, &account).await;
    account.join(&plain.room).await;
    let [mut looped, mut stopped, mut quiet, mut busy]: [Samples; 4] = Default::default();
    let mut watch = Stopwatch::new(team).await;
    for _ in 0..40 {
        quiet.add(watch.trip("!status").await);
    }
    for round in 0..=WAVES {
        team.bot.freeze(true);
        let (events, users) = own.wave(server).await;
        let start = Instant::now();
        team.bot.freeze(false);
        if round < WAVES {
            stopped.add(own.until_dealt_with(&events, &users).await - start);
            sleep(PAUSE).await;
            let (events, users) = plain.wave(server).await;
            looped.add(plain_loop(server, &account, &plain.room, &events, &users).await);
            continue;
        }
        while server.membership(&own.room, &users[WAVE - 1]).await != "ban" {
            busy.add(watch.trip("!status").await);
        }
    }
    stopped.report("A wave of 50 accounts, until removed and banned", "plain loop", &looped);
    busy.report("`!status` during such a wave", "quiet", &quiet);
}

/// What the bot does for each account: look it up, redact and ban, and read both back.
async fn plain_loop(
    server: &Server,
    bot: &User,
    room: &RoomId,
    events: &[OwnedEventId],
    users: &[User],
) -> Duration {
    let (client, start) = (Client::new(server, bot), Instant::now());
    for (event, user) in events.iter().map(encode).zip(users) {
        bot.get(format!("v2/users/{user}")).await;
        client.write(Method::PUT, room, &format!("redact/{event}/{event}"), &json!({})).await;
        client
            .read(
                room,
                &format!("context/{event}?limit=0&filter=%7B%22lazy_load_members%22:true%7D"),
            )
            .await;
        client.write(Method::POST, room, "ban", &json!({"user_id": user.id})).await;
        client.read(room, &format!("state/m.room.member/{}", encode(user))).await;
    }
    start.elapsed()
}

async fn bare_bot(server: &Server, account: &User, room: &OwnedRoomId) -> JoinHandle<()> {
    account.join(room).await;
    let client = Client::new(server, account);
    let mut follower = Follower::new(&client, [room]).await;
    tokio::spawn(async move {
        loop {
            for (room, event) in follower.next().await {
                if let (Some(TERM), Some(id)) =
                    (event["content"]["body"].as_str(), event["event_id"].as_str())
                {
                    let id = encode(id);
                    client
                        .write(Method::PUT, &room, &format!("redact/{id}/{id}"), &json!({}))
                        .await;
                }
            }
        }
    })
}

/// One bot's room.
struct Course {
    room: OwnedRoomId,
    witness: Witness,
}

impl Course {
    async fn new(server: &Server, bot: &User) -> Self {
        let owner = server.user("owner").await;
        let room = owner.create_room().public().power(bot, 100).await;
        Self { witness: Witness::new(server, &owner, slice::from_ref(&room)).await, room }
    }

    async fn newcomer(&self, server: &Server) -> User {
        let user = server.user("spammer").await;
        user.join(&self.room).await;
        user
    }

    async fn wave(&self, server: &Server) -> (Vec<OwnedEventId>, Vec<User>) {
        let (mut events, mut users) = (Vec::new(), Vec::new());
        for _ in 0..WAVE {
            let user = self.newcomer(server).await;
            events.push(user.send(&self.room, TERM).await);
            users.push(user);
        }
        (events, users)
    }

    /// When the last of the events was seen to be redacted, and the last of the users banned.
    async fn until_dealt_with(&mut self, events: &[OwnedEventId], users: &[User]) -> Instant {
        let ids = events.iter().map(|it| it.as_str()).chain(users.iter().map(|it| it.id.as_str()));
        let mut open: HashSet<_> = ids.collect();
        loop {
            let (at, _, event) = self.witness.next("a redaction or a ban").await;
            let is_ban = event["content"]["membership"] == "ban";
            let id = if is_ban { &event["state_key"] } else { &event["content"]["redacts"] };
            open.remove(Value::as_str(id).unwrap_or_default());
            if open.is_empty() {
                return at;
            }
        }
    }
}
