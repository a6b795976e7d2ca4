//! Look-ups on a large server with a long journal, against the same on a small one.

use crate::{
    figures::Samples,
    harness::{Server, Team},
    stopwatch::Stopwatch,
};

/// Each account has ten entries, so that both teams get answers of one length.
async fn team_with(accounts: usize) -> Team {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).start().await;
    let first = &server.insert_accounts("user", accounts)[0];
    team.moderator.say(format!("!suspend {first} spam")).await;
    team.bot.stop().await;
    fill_journal(&team, accounts);
    team.bot.start().await;
    team
}

/// Copies the stopped bot's first action ten times onto each account.
fn fill_journal(team: &Team, accounts: usize) {
    let database = team.bot.database();
    let columns = "at, kind, command, actor, role, is_personal, reason, status, summary, turn, \
                   is_confirmed, needs_approval, wording";
    let copies = format!(
        "WITH RECURSIVE numbers (n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM numbers WHERE n < ?)
         INSERT INTO actions ({columns}) SELECT {columns} FROM actions, numbers WHERE id = 1"
    );
    database.execute(&copies, [accounts * 10]).unwrap();
    let targets = "INSERT INTO targets (target, action, is_named, deed)
                   SELECT '@user-' || (id % ? + 1) || ':' || ?, id, TRUE, 'suspended'
                   FROM actions WHERE origin_event IS NULL";
    database.execute(targets, (accounts, team.server.name())).unwrap();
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
