//! Look-ups on a large server with a long journal, against the same on a small one.

use crate::{
    figures::Samples,
    harness::{Server, Team},
    population,
    stopwatch::Stopwatch,
};

/// Each account has ten entries, so that both teams get answers of one length.
async fn team_with(accounts: usize) -> Team {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let first = &population::accounts(&server, "user", accounts)[0];
    team.moderator.say(format!("!suspend {first} spam")).await;
    team.bot.stop().await;
    population::journal(&team, accounts * 10, "user", accounts);
    team.bot.start().await;
    team
}

pub(crate) async fn run() {
    let (small, large) = (team_with(10).await, team_with(10_000).await);
    let mut watches = [Stopwatch::new(&small).await, Stopwatch::new(&large).await];
    for command in ["!user @user-7", "!audit", "!audit @user-7"] {
        let mut samples: [Samples; 2] = Default::default();
        for _ in 0..40 {
            for (watch, samples) in watches.iter_mut().zip(&mut samples) {
                samples.add(watch.trip(command).await);
            }
        }
        let work = format!("`{command}` with 10,000 accounts and 100,000 journal rows");
        samples[1].report(&work, "10 and 100", &samples[0]);
    }
}
