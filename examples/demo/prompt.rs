//! The free part: what you type is sent as the moderator, and what the bot says is shown.

use std::{
    io::{self, Write},
    time::Duration,
};

use tokio::sync::mpsc;

use crate::{harness::Team, screen};

pub(crate) async fn converse(team: &Team) {
    let (moderator, admin) = (&team.moderator, &team.admin);
    screen::narrate("Your turn. Type commands as the moderator; Ctrl-D ends the demo.");
    println!(
        "  Try `!room #free-crypto:test.local`, or `!deactivate @bystander` and then `!confirm`."
    );
    println!(
        "  Any Matrix client on this machine works too, with the homeserver {}",
        team.server.url()
    );
    for member in [moderator, admin] {
        println!("    {member}, password {}", member.password);
    }

    let mut lines = typed_lines();
    let mut shown = team.bot_messages().await.len();
    let mut poll = tokio::time::interval(Duration::from_millis(250));
    invite(team);
    loop {
        tokio::select! {
            line = lines.recv() => match line.as_deref().map(str::trim) {
                None | Some("exit" | "quit") => break,
                Some("") => invite(team),
                Some(line) => {
                    moderator.send(line).await;
                    invite(team);
                }
            },
            _ = poll.tick() => {
                for message in team.bot_messages().await.iter().skip(shown) {
                    // Writes over the waiting prompt.
                    print!("\r\x1b[K");
                    screen::bot_says(&message.text);
                    println!();
                    invite(team);
                    shown += 1;
                }
            }
        }
    }
    println!();
}

fn invite(team: &Team) {
    print!("{}", screen::speaker(&team.moderator));
    io::stdout().flush().expect("a terminal");
}

/// Read on a plain thread, since a read of the terminal would hold up the runtime's shutdown.
fn typed_lines() -> mpsc::UnboundedReceiver<String> {
    let (sender, receiver) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    receiver
}
