//! The scripted part: a moderator stops a spammer, and the server's state proves it.

use ruma::OwnedMxcUri;

use crate::{
    harness::{Reply, Server, Status, Team, User},
    screen,
};

pub(crate) async fn play(team: &Team) {
    let server = &team.server;
    let spammer = server.user("spammer").await;
    spammer.set_name("Free Crypto").await;
    let alias = server.unique_alias("free-crypto");
    let room = spammer.create_room().public().name("Free crypto!").alias(&alias).await;
    let mut pictures = Vec::new();
    for _ in 0..3 {
        pictures.push(spammer.post_image(&room).await);
    }
    let bystander = server.user("bystander").await;
    bystander.join(&room).await;

    screen::narrate(&format!("{spammer} has posted three pictures in {alias}. Synapse says:"));
    assert_eq!(show_state(server, &spammer, &pictures).await, (false, true, 3));

    screen::narrate("In the management room:");
    say(team, "!help").await.is(Status::Done);
    say(team, &format!("!user {spammer}")).await.is(Status::Done);
    say(team, &format!("!deactivte {spammer} spam")).await.is(Status::Refused);
    let preview = say(team, &format!("!deactivate {spammer} spam")).await.is(Status::Awaiting);
    screen::member_says(&team.moderator, "(reacts with ✅)");
    show(team.moderator.confirm(&preview).await).is(Status::Done);
    say(team, &format!("!quarantine room {alias} spam")).await.is(Status::Done);

    screen::narrate("Asked directly, Synapse now says:");
    assert_eq!(show_state(server, &spammer, &pictures).await, (true, false, 0));
    night(team, &bystander).await;
}

/// A wave that the bot stops by itself, and its undo.
async fn night(team: &Team, owner: &User) {
    let server = &team.server;
    let room = owner.create_room().public().name("Lobby").power(&team.bot, 100).await;
    screen::narrate("Before the night, an admin turns the protections on:");
    for command in [format!("!protect-room {room}"), "!enable recommended".to_owned()] {
        screen::member_says(&team.admin, &command);
        show(team.admin.say(command).await).is(Status::Done);
    }

    screen::narrate("While the team sleeps, three new accounts post nearly the same text:");
    let mut wave = Vec::new();
    for number in 1..=3 {
        let spammer = server.user(&format!("wave{number}")).await;
        spammer.join(&room).await;
        spammer
            .send(
                &room,
                format!("Double your coins overnight at free-crypto.example, offer {number}"),
            )
            .await;
        wave.push(spammer);
    }
    let banned = async || {
        let mut count = 0;
        for spammer in &wave {
            count += usize::from(server.membership(&room, spammer).await == "ban");
        }
        println!("  banned, says Synapse:   {count} of {}", wave.len());
        count
    };
    let alert = team.wait_for_notice("banned 3 users").await;
    screen::bot_says(&alert.text);
    assert_eq!(banned().await, 3);

    screen::narrate("Had that been a mistake, one tap takes it back:");
    screen::member_says(&team.moderator, "(reacts with ↩️)");
    show(team.moderator.tap(&alert, "↩️").await).is(Status::Done);
    assert_eq!(banned().await, 0);
}

async fn say(team: &Team, command: &str) -> Reply {
    screen::member_says(&team.moderator, command);
    show(team.moderator.say(command).await)
}

fn show(reply: Reply) -> Reply {
    screen::bot_says(&reply.text);
    reply
}

async fn show_state(
    server: &Server,
    spammer: &User,
    pictures: &[OwnedMxcUri],
) -> (bool, bool, usize) {
    let deactivated = server.account(spammer).await["deactivated"] == true;
    let logged_in = spammer.is_logged_in().await;
    let mut downloadable = 0;
    for picture in pictures {
        downloadable += usize::from(server.can_download(picture).await);
    }
    println!("  account deactivated:    {deactivated}");
    println!("  spammer logged in:      {logged_in}");
    println!("  pictures downloadable:  {downloadable} of {}", pictures.len());
    (deactivated, logged_in, downloadable)
}
