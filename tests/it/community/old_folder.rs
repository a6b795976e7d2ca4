//! Data folders of earlier releases, with community rooms in them.

use super::*;

/// The sample is a dump of a real bot's database without its session. Its two rooms are renamed to
/// those of this run.
#[tokio::test]
async fn a_folder_of_format_1_keeps_its_rooms_lists_holds_and_timed_mutes() {
    let server = Server::builder().plain_names().start().await;
    let team = Team::builder().server(&server).stopped().start().await;
    let owner = server.user("owner").await;
    let acl = json!({"allow": ["*"], "deny": ["spam.example"]});
    let room = owner.create_room().public().power(&team.bot, 100);
    let room = room.state("m.room.server_acl", "", acl).await;
    let list = owner.create_room().public().await;
    let [loud, crowd, spammer] = [
        member(&team, "loud", &[&room]).await,
        member(&team, "crowd1", &[&room]).await,
        member(&team, "spammer", &[&room]).await,
    ];
    owner.set_power(&room, &loud, -1).await;
    for entity in ["@crowd*", spammer.id.as_str()] {
        add_rule(&owner, &list, "user", entity).await;
    }
    team.bot.user.join(&room).await;
    team.bot.user.join(&list).await;
    std::fs::create_dir(team.bot.data_dir()).unwrap();
    let dump = include_str!("format-1.sql").replace("!protected-room", room.as_str());
    team.bot.database().execute_batch(&dump.replace("!watched-list", list.as_str())).unwrap();

    team.bot.start().await;
    wait_for_ban(&team, &room, &spammer).await;
    eventually("the mute to end", async || level(&team, &room, &loud).await == 20).await;
    // The entry's rule is gone, and the folder knows that a list put it there.
    wait_for_denied(&team, &room, &[]).await;
    team.viewer.say("!lists").await.has("theirs").has("On hold");
    assert_eq!(server.membership(&room, &crowd).await, "join");
    team.moderator.say_and_confirm("!apply-lists").await.is(Done);
    assert_eq!(server.membership(&room, &crowd).await, "ban");
}

/// The sample is a dump of a real bot's database without its session. That bot was killed in a wave:
/// `spammer1` was banned, the bans of the next two were under way, and `spammer4` was only judged.
/// The rooms and messages that the sample names are made anew here, and renamed in it.
#[tokio::test]
async fn a_folder_of_format_3_keeps_its_plan_timers_wave_filter_people_lists_and_cards() {
    let server = Server::builder().plain_names().start().await;
    let team = Team::builder().server(&server).stopped().start().await;
    let (bot, moderator) = (&team.bot.user, &team.moderator);
    let owner = server.user("owner").await;
    let room = owner.create_room().public().version("10").power(bot, 100).await;
    let locked = owner.create_room().public().version("10").power(bot, 100).await;
    let list = owner.create_room().public().await;
    for joined in [&room, &locked, &list, &team.room] {
        bot.join(joined).await;
    }
    let regular = member(&team, "regular", &[&room]).await;
    let trusted = member(&team, "trusted", &[&room]).await;
    let loud = member(&team, "loud", &[&room]).await;
    let rude = member(&team, "rude", &[&room]).await;
    let timed = server.user("timed").await;
    let waiting = server.user("waiting").await;
    owner.set_power(&room, &loud, -1).await;
    owner.set_state(&locked, "m.room.join_rules", "", json!({"join_rule": "knock"})).await;
    server.admin().put(format!("v1/suspend/{timed}"), json!({"suspend": true})).await;

    let reported = rude.send(&room, "you fool").await;
    let report_card = bot.send(&team.room, "the report's card").await;
    let preview = bot.send(&team.room, "the preview").await;
    let alert = bot.send(&team.room, "the alert").await;
    let mut dump = include_str!("format-3.sql")
        .replace("!protected-room", room.as_str())
        .replace("!locked-room", locked.as_str())
        .replace("!watched-list", list.as_str())
        .replace("$reported", reported.as_str())
        .replace("$report-card", report_card.as_str())
        .replace("$preview", preview.as_str())
        .replace("$alert", alert.as_str());
    let mut wave = Vec::new();
    for number in 1..=4 {
        let spammer = member(&team, &format!("spammer{number}"), &[&room]).await;
        let spam = spammer.send(&room, "cheap pills").await;
        dump = dump.replace(&format!("$spam-{number}"), spam.as_str());
        wave.push((spammer, spam));
    }
    for banned_in in [&room, &locked] {
        let ban = format!("/_matrix/client/v3/rooms/{banned_in}/ban");
        bot.post(ban, json!({"user_id": wave[0].0.id})).await;
    }
    std::fs::create_dir(team.bot.data_dir()).unwrap();
    team.bot.database().execute_batch(&dump).unwrap();
    team.bot.start().await;
    let is_removed = async |event| owner.event(&room, event).await["content"] == json!({});

    // The timers end.
    let is_free = async || server.account(&timed).await["suspended"] == false;
    eventually("the suspension to end", is_free).await;
    eventually("the mute to end", async || level(&team, &room, &loud).await.is_null()).await;
    let is_open =
        async || server.state(&locked, "m.room.join_rules", "").await["join_rule"] == "public";
    eventually("the lockdown to end", is_open).await;

    // The wave is carried to its end, and its alert undoes all of it.
    for (spammer, _) in &wave {
        wait_for_ban(&team, &room, spammer).await;
    }
    eventually("the last spam to go", async || is_removed(&wave[3].1).await).await;
    let told = team.wait_for_notice("banned 4 users").await;
    assert_eq!(told.event_id, alert);
    moderator.tap(&told, "↩️").await.is(Done);
    for (spammer, _) in &wave {
        assert_eq!(server.membership(&room, spammer).await, "leave");
    }
    assert_eq!(server.membership(&locked, &wave[0].0).await, "leave");

    // The waiting plan and the report's card answer a tap.
    team.admin.react(&preview, "✅").await;
    team.wait_for_message(format!("Deactivated {waiting}")).await;
    assert_eq!(server.account(&waiting).await["deactivated"], true);
    team.answer_to(&moderator.react(&report_card, "🧹").await).await.is(Done);
    assert!(is_removed(&reported).await);

    // Each kind of term still filters. A regular is only muted, and a trusted user is spared.
    let spared = trusted.send(&room, "cheap pills").await;
    for (name, text) in [("a", "cheap pills"), ("b", "see spam.example"), ("c", "fr33 coins")] {
        let newcomer = member(&team, &format!("newcomer-{name}"), &[&room]).await;
        newcomer.send(&room, text).await;
        wait_for_ban(&team, &room, &newcomer).await;
    }
    regular.send(&room, "cheap pills").await;
    eventually("the regular's mute", async || level(&team, &room, &regular).await == -1).await;
    assert_eq!(server.membership(&room, &regular).await, "join");
    assert_eq!(server.membership(&room, &trusted).await, "join");
    assert!(!is_removed(&spared).await);

    // The list is still watched.
    add_rule(&owner, &list, "user", &rude).await;
    wait_for_ban(&team, &room, &rude).await;
}
