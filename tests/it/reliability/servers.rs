//! Other ways to run Synapse: federating, and behind several URLs.

use super::*;

#[tokio::test]
async fn a_member_from_another_server_has_no_role_until_the_config_lists_them() {
    let (home, away) = Server::shared_pair().await;
    let team = Team::builder().server(&home).start().await;
    let (guest, spammer) =
        (team.add(&away.user("guest").await, 100).await, home.user("spammer").await);
    let command = format!("!suspend {spammer}");

    guest.say(&command).await.is(Refused).has("has no role here");
    assert!(!has_flag(&team, &spammer, "suspended").await);

    team.bot.configure(format!("team.moderators = ['{guest}']"));
    team.bot.restart().await;
    guest.say(&command).await.is(Done);
    guest.say(format!("!promote {spammer}")).await.is(Refused).has("admin role");
    assert!(has_flag(&team, &spammer, "suspended").await);
}

#[tokio::test]
async fn each_call_goes_to_its_own_url() {
    let server = Server::shared().await;
    let (admin, media) = (Proxy::start(&server).await, Proxy::start(&server).await);
    let urls = format!("[admin_api]\nurl = '{}'\nmedia_url = '{}'", admin.url(), media.url());
    let (team, client) = behind_proxy(Team::builder().config(urls), &server).await;
    let spammer = server.user("spammer").await;
    let image = spammer.post_image(&spammer.create_room().await).await;

    team.moderator.say(format!("!takedown {spammer} --yes")).await.is(Done);
    assert!(!server.can_download(&image).await);
    team.moderator.say(format!("!protect-media {image}")).await.is(Done);
    team.moderator.say(format!("!delete-media {spammer} --yes")).await.is(Done);
    team.admin.say("!purge-cache --before 365d --yes").await.is(Done);

    assert_eq!(
        (client.count("/_synapse/"), admin.count("/_matrix/"), admin.count("media")),
        (0, 0, 0)
    );
    assert!(admin.count("/suspend/") > 0 && media.count("media") > 0);
    assert_eq!(media.count(""), media.count("media"));
}
