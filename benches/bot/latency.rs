//! Single commands and the restart, against the echo bot. The kinds of trip take turns in
//! a shuffled order, so that whatever else the machine does falls on all of them alike.

use std::time::Instant;

use rand::{SeedableRng, rngs::StdRng, seq::SliceRandom};

use crate::{
    echo,
    figures::Samples,
    harness::{Server, Team},
    stopwatch::Stopwatch,
};

const WARM_UP: usize = 5;
const ROUNDS: usize = 200;
const RESTARTS: usize = 20;

pub(crate) async fn run() {
    let server = Server::builder().start().await;
    let ((floor, echo), (twin, twin_echo)) = (echo::team(&server).await, echo::team(&server).await);
    let plain = Team::builder().server(&server).start().await;
    let encrypted = Team::builder().server(&server).encrypted().start().await;
    let mut watches = Vec::new();
    for team in [&floor, &twin, &plain, &encrypted] {
        watches.push(Stopwatch::new(team).await);
    }

    let mut samples: [Samples; 6] = Default::default();
    let mut order = StdRng::seed_from_u64(1);
    for round in 0..WARM_UP + ROUNDS {
        let spammers = [server.user("spammer").await, server.user("spammer").await];
        let [first, second] = spammers.each_ref().map(|user| format!("!deactivate {user} --yes"));
        let trips = [
            (0, "!status"),
            (1, "!status"),
            (2, "!status"),
            (2, &first),
            (3, "!status"),
            (3, &second),
        ];
        let mut trips: Vec<_> = trips.into_iter().zip(&mut samples).collect();
        trips.shuffle(&mut order);
        for ((room, command), samples) in trips {
            let time = watches[room].trip(command).await;
            if round >= WARM_UP {
                samples.add(time);
            }
        }
        for spammer in spammers {
            assert_eq!(server.account(spammer).await["deactivated"], true);
        }
    }
    let [floor_time, twin_time, status, deactivate, secret_status, secret_deactivate] = &samples;
    twin_time.report("A second echo bot, as a check", "echo bot", floor_time);
    status.report("`!status`", "echo bot", floor_time);
    deactivate.report("`!deactivate --yes`", "echo bot", floor_time);
    secret_status.report("`!status`, encrypted", "plain", status);
    secret_deactivate.report("`!deactivate --yes`, encrypted", "plain", deactivate);

    let mut restart = Samples::default();
    for _ in 0..RESTARTS {
        plain.bot.stop().await;
        let command = watches[2].send("!status").await;
        let start = Instant::now();
        plain.bot.spawn();
        restart.add(watches[2].answered(&command).await - start);
    }
    restart.report("Start until the first answer", "echo bot", floor_time);
    echo.abort();
    twin_echo.abort();
}
