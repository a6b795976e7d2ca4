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
