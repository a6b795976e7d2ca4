//! What the bot does by itself against spam. The rules themselves are tested as pure functions.

use ruma::{OwnedEventId, RoomId};
use serde_json::json;

use super::{level, member, protected_room, wait_for_ban, wait_for_denied};
use crate::harness::{Status::*, *};

const SPAM: &str = "Earn five thousand a week from home, ask me how at rich-quick.example today";

async fn is_removed(witness: &User, room: &RoomId, event: &OwnedEventId) -> bool {
    witness.event(room, event).await["content"] == json!({})
}

async fn wait_for_removal(witness: &User, room: &RoomId, events: &[OwnedEventId]) {
    for event in events {
        eventually("a removal", async || is_removed(witness, room, event).await).await;
    }
}

#[tokio::test]
async fn a_wave_from_two_servers_is_tried_stopped_told_once_and_undone_at_once() {
    let (home, away) = Server::shared_pair().await;
    let team =
        Team::builder().server(&home).config("team.appeal = 'abuse@example.org'").start().await;
    let (owner, regular) = (home.user("owner").await, home.user("regular").await);
    let room = owner.create_room().public().power(&team.bot, 100).await;
    regular.join(&room).await;
    team.admin.say(format!("!protect-room {room}")).await.is(Done);
    let other = protected_room(&team, &owner, "10").await;
    let wave = async |server: &Server, text: &str| {
        let mut sent = Vec::new();
        for number in 0..3 {
            let user = server.user("spammer").await;
            user.join_via(&room, home.name()).await;
            sent.push((user.send(&room, format!("{text} {number}")).await, user));
        }
        sent.into_iter().unzip::<_, _, Vec<_>, Vec<_>>()
    };

    let (tried, early) =
        wave(&home, "Cheap watches of every famous brand, delivered overnight to you").await;
    team.moderator.say("!try recommended").await.has("3 hits").has(&early[2]).lacks(&regular);
    team.moderator.say("!enable recommended").await.is(Refused);
    team.admin.say("!enable copies flood").await.is(Done);
    assert!(!is_removed(&owner, &room, &tried[0]).await, "a trial changes nothing");

    let original = regular.send(&room, SPAM).await;
    let (events, spammers) = wave(&away, SPAM).await;
    wait_for_removal(&owner, &room, &events).await;
    for (user, room) in itertools::iproduct!(&spammers, [&room, &other]) {
        wait_for_ban(&team, room, user).await;
    }
    let ban = home.state(&room, "m.room.member", &spammers[0]).await;
    let reason = ban["reason"].as_str().unwrap();
    assert!(reason.contains("1 day") && reason.contains("abuse@example.org"), "{reason}");
    assert!(!is_removed(&owner, &room, &original).await);

    let alert = team.wait_for_notice("banned 3 users for 1 day").await.has("removed 3 messages");
    alert.has("Done:").has("Found:");
    assert!(alert.text.find("Done:") < alert.text.find("Found:"), "{}", alert.text);
    // The two servers differ only by their ports, so a ban would shut out both.
    alert.has("rich-quick[.]example").lacks("!ban");
    let messages = team.bot_messages().await;
    let alerts: Vec<_> =
        messages.iter().filter(|it| it.text.starts_with("🛡") && !it.is_edit()).collect();
    assert!(matches!(alerts[..], [only] if only.notifies(&team.moderator)));
    assert_eq!(team.offers_on(&alert, "🚫").await, "↩️🚫");

    team.moderator.say(format!("!trust {}", spammers[0])).await.is(Done);
    assert_eq!(home.membership(&room, &spammers[0]).await, "leave");
    assert_eq!(home.membership(&room, &spammers[1]).await, "ban");
    let undone = team.moderator.tap(&alert, "↩").await.is(Done).lacks("Lifted");
    assert_eq!(undone.text.matches("Unbanned").count(), 4, "{undone}");
    for (user, room) in itertools::iproduct!(&spammers, [&room, &other]) {
        assert_eq!(home.membership(room, user).await, "leave");
    }
    team.viewer.say("!protections copies").await.has("3 hits in 1 wave, 1 undone");
    team.viewer.say("!jobs").await.has("No jobs");
}

#[tokio::test]
async fn a_term_is_found_in_an_encrypted_room_and_spares_the_staff() {
    let team = Team::builder().config("team.second_approval = ['unban']").start().await;
    let (owner, regular) = (team.server.user("owner").await, team.server.user("regular").await);
    let room = owner.create_room().public().encrypted().power(&team.bot, 100).await;
    regular.join(&room).await;
    team.admin.say(format!("!protect-room {room}")).await.is(Done);
    regular.send(&room, "this class is great").await;

    let moderator = &team.moderator;
    moderator.say("!filter .* --regex").await.is(Refused).has("every message");
    moderator.say("!filter great").await.is(Awaiting).has("this class is great");
    let file = moderator.upload_file("words.txt", "\u{FEFF}ass\r\ncheap pills\r\n", None).await;
    let preview =
        team.answer_to(&moderator.reply_to(&file, "!filter").await).await.lacks("regulars");
    moderator.confirm(&preview).await.is(Done).has("2 terms").has("!enable words");
    team.admin.say("!enable words --max 0").await.is(Refused);
    team.admin.say("!enable words flod").await.is(Refused).has("flood");
    team.admin.say("!enable words --then mute --for 1h").await.is(Refused).has("--lasting 1h");
    team.admin.say("!enable words").await.is(Done);

    let root = team.server.admin_user("root").await;
    root.join(&room).await;
    let spared = [root.send(&room, "cheap pills").await, owner.send(&room, "cheap pills").await];
    let spammer = member(&team, "spammer", &[&room]).await;
    let keys = EncryptedUser::new(&spammer).await;
    let content = json!({"msgtype": "m.text", "body": "CHEAP p\u{200B}ílls"});
    let spam = keys.send_event(&room, "m.room.message", content).await;
    wait_for_removal(&owner, &room, &[spam]).await;
    wait_for_ban(&team, &room, &spammer).await;
    let alert = team.wait_for_notice("banned 1 user").await.has("“cheap pills”");
    for event in &spared {
        assert!(!is_removed(&owner, &room, event).await);
    }

    let image = regular.upload().await;
    let caption =
        json!({"msgtype": "m.image", "url": image, "filename": "a.png", "body": "cheap pills"});
    regular.send_event(&room, "m.room.message", caption).await;
    team.wait_for_notice("quarantined 1 file for 10 minutes, muted 1 user for 10 minutes")
        .await
        .has(&regular);
    assert!(
        !regular.try_send(&room, "hello").await.is_ok() && !team.server.can_download(&image).await
    );

    let undo = moderator.tap(&alert, "↩️").await.is(Awaiting).has("!unban");
    team.second_moderator.confirm(&undo).await.is(Done);
    moderator.say(format!("!user {spammer}")).await.has("trusted");
    assert!(spammer.try_join(&room).await.is_ok());
}

#[tokio::test]
async fn a_users_card_shows_what_they_matched_and_a_lifted_sanction_is_over() {
    let team = Team::builder().start().await;
    let moderator = &team.moderator;
    let owner = team.server.user("owner").await;
    let room = owner.create_room().public().power(&team.bot, 100).await;
    let regular = member(&team, "regular", &[&room]).await;
    team.admin.say(format!("!protect-room {room}")).await.is(Done);
    for term in ["casino", "pills"] {
        team.admin.say(format!("!filter {term} --yes")).await.is(Done);
    }
    team.admin.say("!enable words").await.is(Done);
    let card = async |user: &User| moderator.say(format!("!user {user}")).await;
    let wait_for_card = async |user: &User, text: &str| {
        eventually(text, async || card(user).await.text.contains(text)).await;
    };

    // The wave's alert names only the first match, and each card names its user's own.
    let first = member(&team, "first", &[&room]).await;
    let second = member(&team, "second", &[&room]).await;
    first.send(&room, "best casino").await;
    second.send(&room, "cheap pills").await;
    team.wait_for_notice("banned 2 users").await;
    for user in [&first, &second] {
        wait_for_card(user, "banned in").await;
    }
    card(&second).await.has("then ban: the term “pills”, in “cheap pills”").has(", ends in");
    moderator.say(format!("!unban {second}")).await.is(Done);
    card(&second).await.lacks("In force").has("“cheap pills”").lacks("casino");
    let unban = format!("/_matrix/client/v3/rooms/{room}/unban");
    owner.post(unban, json!({"user_id": first.id})).await;
    eventually("the card to follow", async || !card(&first).await.text.contains("In force")).await;

    // A user who offends again after an unmute is muted again.
    for _ in 0..2 {
        regular.send(&room, "best casino").await;
        team.wait_for_notice("muted 1 user").await;
        wait_for_card(&regular, "muted in").await;
        assert_eq!(level(&team, &room, &regular).await, -1);
        moderator.say(format!("!unmute {regular}")).await.is(Done);
        card(&regular).await.lacks("In force");
    }
}

#[tokio::test]
async fn a_kill_in_a_wave_loses_nothing_repeats_nothing_and_each_sanction_ends() {
    let server = Server::shared().await;
    let proxy = Proxy::start(&server).await;
    let team = Team::builder().via(proxy.url()).start().await;
    let owner = server.user("owner").await;
    let room = protected_room(&team, &owner, "10").await;
    team.admin.say("!enable links --lasting 4s").await.is(Done);
    let mut spammers = Vec::new();
    for _ in 0..4 {
        spammers.push(member(&team, "spammer", &[&room]).await);
    }

    proxy.once("POST /ban", Trouble::HoldReply);
    let mut events = vec![spammers[0].send(&room, "https://spam.example").await];
    proxy.sprung().await;
    team.bot.kill();
    for spammer in &spammers[1..] {
        events.push(spammer.send(&room, "https://spam.example").await);
    }
    proxy.calm();
    team.bot.start().await;

    wait_for_removal(&owner, &room, &events).await;
    team.wait_for_notice("The sanctions have ended").await.has("banned 4 users");
    let history =
        owner.get(format!("/_matrix/client/v3/rooms/{room}/messages?dir=b&limit=100")).await;
    let count = |pointer: &str, value: &str| {
        let events = history["chunk"].as_array().unwrap().iter();
        events.filter(|event| event.pointer(pointer).is_some_and(|it| it == value)).count()
    };
    assert_eq!((count("/content/membership", "ban"), count("/type", "m.room.redaction")), (4, 4));
    for spammer in &spammers {
        assert_eq!(server.membership(&room, spammer).await, "leave");
    }
}

#[tokio::test]
async fn a_raid_locks_a_room_down_and_watching_only_tells() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let (room, old) =
        (protected_room(&team, &owner, "10").await, protected_room(&team, &owner, "6").await);
    let rule = async |room: &RoomId| {
        team.server.state(room, "m.room.join_rules", "").await["join_rule"].take()
    };
    team.admin.say(format!("!enable raid --max 2 --in {room}")).await.is(Done);
    team.admin.say("!enable links --watch").await.is(Done);

    let first = member(&team, "guest", &[&room, &old]).await;
    let link = first.send(&room, "see https://shop.example").await;
    team.wait_for_notice("Only watching").await.has(&first).has("ban for 1 day");
    assert!(!is_removed(&owner, &room, &link).await);
    member(&team, "guest", &[&room, &old]).await;
    member(&team, "guest", &[&old, &room]).await;
    team.wait_for_notice("locked down 1 room for 30 minutes").await;
    assert_eq!((rule(&room).await, rule(&old).await), (json!("knock"), json!("public")));

    team.moderator.say(format!("!lockdown {old}")).await.is(Done).has("Ends");
    let long = team.moderator.say(format!("!lockdown {old} --for 2d")).await.is(Done).number();
    team.moderator.say(format!("!lockdown {old}")).await.has("keeps its later end").lacks("Ends");
    team.viewer.say("!jobs").await.has(format!("action {long}"));
    assert_eq!(rule(&old).await, "invite");
    owner.set_state(&room, "m.room.join_rules", "", json!({"join_rule": "invite"})).await;
    team.moderator.say("!reopen").await.is(Done);
    assert_eq!((rule(&room).await, rule(&old).await), (json!("invite"), json!("public")));
}

#[tokio::test]
async fn an_alert_never_supplies_its_room_and_closing_a_protected_room_is_said_first() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = protected_room(&team, &owner, "10").await;
    team.admin.say("!enable raid --max 2").await.is(Done);
    team.admin.say("!enable links --watch").await.is(Done);
    let guest = member(&team, "guest", &[&room]).await;
    guest.send(&room, "see https://shop.example").await;
    let about_a_message = team.wait_for_notice("Only watching").await;
    member(&team, "guest", &[&room]).await;
    member(&team, "guest", &[&room]).await;
    let about_a_raid = team.wait_for_notice("locked down 1 room").await;

    team.admin.answer(&about_a_raid, "!takedown raiders").await.is(Refused);
    for command in ["!delete-room --yes", "!block --yes"] {
        team.admin.answer(&about_a_raid, command).await.is(Refused);
        team.admin.answer(&about_a_message, command).await.is(Refused);
    }
    team.admin.answer(&about_a_message, "!takedown --dry-run").await.is(DryRun).has(&guest);
    assert_eq!(team.server.membership(&room, &owner).await, "join");
    assert!(!team.server.is_blocked(&room).await);

    let unprotected = owner.create_room().public().await;
    for command in ["takedown", "delete-room", "block"] {
        let preview = team.admin.say(format!("!{command} {room} --dry-run")).await.is(DryRun);
        let first = preview.text.lines().nth(1).unwrap_or_default();
        assert!(first.contains("Closes a protected room"), "{preview}");
        let preview = team.admin.say(format!("!{command} {unprotected} --dry-run")).await;
        preview.is(DryRun).lacks("protected room");
    }
}

#[tokio::test]
async fn new_accounts_their_invitations_and_reports_are_judged() {
    let server = Server::builder().start().await;
    let team = Team::builder().server(&server).config("reports.poll_every = '1s'").start().await;
    let (owner, regular) = (server.user("owner").await, server.user("regular").await);
    let room = owner.create_room().public().power(&team.bot, 100).await;
    regular.join(&room).await;
    team.admin.say(format!("!protect-room {room}")).await.is(Done);
    team.admin.say("!enable signups --max 3").await.is(Done);
    team.admin.say("!enable invites --max 1 --then suspend").await.is(Done);
    team.admin.say("!enable reports --max 1 --then redact").await.is(Done);

    let (inviter, rude) = (server.user("inviter").await, member(&team, "rude", &[&room]).await);
    let (one, other) = (server.user("new").await, server.user("new").await);
    team.wait_for_notice("signups").await.has("new accounts within").has("done nothing");
    inviter.create_room().invite(&one).invite(&other).await;
    team.wait_for_notice("suspended 1 user").await.has(format!("{inviter}, a newcomer\n"));
    assert_eq!(server.account(&inviter).await["suspended"], true);

    let insult = rude.send(&room, "you fool").await;
    for reporter in [&owner, &regular] {
        reporter.report(&room, &insult, "rude").await;
    }
    wait_for_removal(&owner, &room, &[insult]).await;
    team.wait_for_notice(format!("Resolved by: {}", team.bot)).await;
}

#[tokio::test]
async fn what_comes_to_a_disable_needs_its_approval_and_a_moderator_can_undo_one() {
    let team = Team::builder().config("team.second_approval = ['disable']").start().await;
    let (owner, moderator) = (team.server.user("owner").await, &team.moderator);
    let (room, spare) =
        (protected_room(&team, &owner, "10").await, protected_room(&team, &owner, "10").await);
    team.admin.say(format!("!enable links --in {room}")).await.is(Done);
    team.admin.say(format!("!unprotect-room {spare}")).await.is(Done);
    team.admin.say(format!("!unprotect-room {room}")).await.is(Awaiting).has("!disable");
    let mut crowd = Vec::new();
    for _ in 0..6 {
        crowd.push(team.server.user("spammer").await.to_string());
    }
    moderator.say(format!("!trust {} --yes", crowd.join(" "))).await.is(Awaiting).has("!disable");
    moderator.say(format!("!trust {}", crowd[0])).await.is(Done);

    let asked = moderator.say(format!("!disable links --in {room}")).await.is(Awaiting);
    team.second_moderator.confirm(&asked).await.is(Done);
    moderator.say("!undo").await.is(Done);
    let spammer = member(&team, "spammer", &[&room]).await;
    spammer.send(&room, "https://spam.example").await;
    wait_for_ban(&team, &room, &spammer).await;
}

#[tokio::test]
async fn a_room_that_is_named_without_its_sign_doesnt_mean_all_rooms() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let room = owner.create_room().public().name("Lobby").power(&team.bot, 100).await;
    team.admin.say(format!("!protect-room {room}")).await.is(Done);
    let is_known = async || team.moderator.say("!lockdown lobby --dry-run").await.status == Refused;
    eventually("the bot to have read the room", is_known).await;
    team.moderator.say("!lockdown lobby").await.is(Refused).has(format!("!lockdown {room}"));
    assert_eq!(team.server.state(&room, "m.room.join_rules", "").await["join_rule"], "public");
}

#[tokio::test]
async fn a_preview_shows_every_flag_and_every_term() {
    let team = Team::start().await;
    let enable = "!enable flood raid --then ban --lasting 7d";
    let preview = team.admin.say(format!("{enable} --dry-run")).await;
    preview.has("--then ban").has("ban for 7 days").has("lockdown for 7 days");
    let done = team.admin.say(enable).await.is(Done).has("--lasting 7 days");
    done.has("Enabled 2 protections: flood, raid").lacks("is now on");
    team.admin.say("!enable impersonation").await.is(Done);
    team.viewer.say("!protections").await.has("alert, or ban if the avatar matches too");

    let terms = "alpha, bravo, charlie, delta, echo, foxtrot";
    for command in ["filter", "unfilter"] {
        let preview = team.moderator.say(format!("!{command} {terms} --dry-run")).await;
        assert!(team.attachment(&preview).await.text().contains("foxtrot"));
        team.moderator.say(format!("!{command} {terms}")).await.is(Done).has("6 terms");
    }
}

#[tokio::test]
async fn an_alert_offers_to_ban_the_one_server_of_a_wave() {
    let start = Server::builder().federating_by_address().start();
    let ((_, away), home) = (Server::shared_pair().await, start.await);
    let team = Team::builder().server(&home).start().await;
    let room = protected_room(&team, &home.user("owner").await, "10").await;
    team.admin.say("!enable copies").await.is(Done);
    for _ in 0..3 {
        let spammer = away.user("spammer").await;
        spammer.join_via(&room, home.name()).await;
        spammer.send(&room, SPAM).await;
    }
    let ban = format!("!ban {} --for 1d", away.name());
    team.wait_for_notice(&ban).await;
    team.moderator.say(format!("{ban} --yes")).await.is(Done);
    wait_for_denied(&team, &room, &["localhost"]).await;
}
