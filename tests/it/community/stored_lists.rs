//! A watched list is read whole once. From then on its stored rules follow its events.

use super::*;

struct Setting {
    team: Team,
    proxy: Proxy,
    owner: User,
    room: OwnedRoomId,
    list: OwnedRoomId,
}

impl Setting {
    /// The list is not watched yet, and hides its past from those who join.
    async fn new() -> Self {
        Self::on(&Server::shared().await).await
    }

    async fn on(server: &Server) -> Self {
        let proxy = Proxy::start(server).await;
        let team = Team::builder().server(server).via(proxy.url()).start().await;
        let owner = server.user("owner").await;
        let room = protected_room(&team, &owner, "12").await;
        let hidden = json!({"history_visibility": "joined"});
        let list =
            owner.create_room().public().state("m.room.history_visibility", "", hidden).await;
        Self { team, proxy, owner, room, list }
    }

    async fn watch(&self) {
        self.team.admin.say(format!("!watch {} --code theirs --yes", self.list)).await.is(Done);
    }

    async fn list_user(&self, user: &User) -> OwnedEventId {
        add_rule(&self.owner, &self.list, "user", user).await
    }

    async fn withdraw(&self, user: &User) {
        let key = format!("rule:{user}");
        self.owner.set_state(&self.list, "m.policy.rule.user", &key, json!({})).await;
    }

    fn whole_reads(&self) -> usize {
        self.proxy.count_whole_state_reads(&self.list)
    }

    fn count(&self, rows: &str) -> i64 {
        let sql = format!("SELECT count(*) FROM {rows}");
        self.team.bot.database().query_row(&sql, [], |row| row.get(0)).unwrap()
    }

    async fn stop_when_settled(&self) {
        let is_settled =
            async || self.count("unread") == 0 && self.count("stored_lists WHERE is_vetted") == 1;
        eventually("the list to be stored and swept", is_settled).await;
        self.team.bot.stop().await;
    }

    async fn users<const N: usize>(&self) -> [User; N] {
        let mut users = Vec::new();
        for _ in 0..N {
            users.push(self.team.server.user("listed").await);
        }
        users.try_into().ok().unwrap()
    }
}

#[tokio::test]
async fn a_watch_reads_its_list_once_and_sees_what_changed_after_the_preview() {
    let setting = Setting::new().await;
    let Setting { team, owner, room, list, .. } = &setting;
    let [kept, withdrawn, redacted, added] = setting.users().await;
    setting.list_user(&kept).await;
    setting.list_user(&withdrawn).await;
    let rule = setting.list_user(&redacted).await;

    let preview = team.admin.say(format!("!watch {list} --code theirs")).await.is(Awaiting);
    setting.withdraw(&withdrawn).await;
    owner.redact_in(list, &rule).await;
    setting.list_user(&added).await;
    team.admin.confirm(&preview).await.is(Done).has("with 2 rules");
    for user in [&kept, &added] {
        user.join(room).await;
        wait_for_ban(team, room, user).await;
    }
    team.admin.say(format!("!watch {list} --redact --yes")).await.is(Done);
    assert_eq!((setting.whole_reads(), setting.count("list_rules")), (1, 2));

    team.admin.say("!unwatch --list theirs --yes").await.is(Done);
    assert_eq!((setting.count("stored_lists"), setting.count("list_rules")), (0, 0));
    setting.withdraw(&kept).await;
    team.admin.say_and_confirm("!undo").await.is(Done).has("with 1 rule");
    assert_eq!(setting.whole_reads(), 2);
}

#[tokio::test]
async fn a_restart_catches_up_and_a_rule_that_a_later_page_withdraws_bans_nobody() {
    let setting = Setting::new().await;
    let Setting { team, owner, room, list, .. } = &setting;
    let [kept, withdrawn, redacted, fleeting, added] = setting.users().await;
    setting.list_user(&kept).await;
    setting.list_user(&withdrawn).await;
    let rule = setting.list_user(&redacted).await;
    setting.watch().await;

    setting.stop_when_settled().await;
    for user in [&kept, &withdrawn, &redacted, &fleeting, &added] {
        user.join(room).await;
    }
    setting.list_user(&fleeting).await;
    // A page has 200 events.
    for number in 0..200 {
        owner.send(list, format!("filler {number}")).await;
    }
    setting.withdraw(&fleeting).await;
    setting.withdraw(&withdrawn).await;
    owner.redact_in(list, &rule).await;
    setting.list_user(&added).await;
    let successor = owner.create_room().public().await;
    let tombstone = json!({"replacement_room": successor, "body": "moved"});
    owner.set_state(list, "m.room.tombstone", "", tombstone).await;
    let command = team.viewer.send("!rules").await;
    team.bot.start().await;

    let rules = team.final_answer_to(&command).await;
    rules.has(&added).lacks(&withdrawn).lacks(&redacted).lacks(&fleeting);
    wait_for_ban(team, room, &kept).await;
    wait_for_ban(team, room, &added).await;
    team.wait_for_message("has moved to").await.has(&successor);
    for user in [&withdrawn, &redacted, &fleeting] {
        assert_eq!(team.server.membership(room, user).await, "join");
    }
    assert_eq!(setting.whole_reads(), 1);
}

#[tokio::test]
async fn who_came_while_the_bot_was_down_is_banned_before_the_room_is_loaded() {
    let setting = Setting::new().await;
    let Setting { team, proxy, room, .. } = &setting;
    let [spammer] = setting.users().await;
    setting.list_user(&spammer).await;
    setting.watch().await;

    setting.stop_when_settled().await;
    spammer.join(room).await;
    proxy.hold_whole_state_reads(room);
    team.bot.start().await;
    wait_for_ban(team, room, &spammer).await;
    assert_eq!(setting.whole_reads(), 1);
}

#[tokio::test]
async fn a_list_is_read_whole_again_if_its_events_are_lost_or_it_was_never_stored() {
    let setting = Setting::new().await;
    let Setting { team, proxy, room, list, .. } = &setting;
    let [withdrawn, added, late] = setting.users().await;
    setting.list_user(&withdrawn).await;
    setting.watch().await;

    setting.stop_when_settled().await;
    setting.withdraw(&withdrawn).await;
    setting.list_user(&added).await;
    withdrawn.join(room).await;
    added.join(room).await;
    for _ in 0..5 {
        proxy.once(&format!("GET {list}/messages"), Trouble::ErrorPage(500));
    }
    team.bot.start().await;
    wait_for_ban(team, room, &added).await;
    assert_eq!(team.server.membership(room, &withdrawn).await, "join");
    assert_eq!(setting.whole_reads(), 2);

    // The data folder of an earlier release has the list, and none of its rules.
    setting.list_user(&late).await;
    eventually("the rule to be stored", async || setting.count("list_rules") == 2).await;
    setting.stop_when_settled().await;
    team.bot.database().execute_batch("DELETE FROM list_rules; DELETE FROM stored_lists").unwrap();
    late.join(room).await;
    team.bot.start().await;
    wait_for_ban(team, room, &late).await;
    assert_eq!((setting.whole_reads(), setting.count("list_rules")), (3, 2));
}

#[tokio::test]
async fn a_list_from_another_server_is_read_again_only_after_a_long_gap() {
    let (home, remote) = Server::shared_pair().await;
    let mut setting = Setting::on(&home).await;
    let curator = remote.user("curator").await;
    setting.list = curator.create_room().public().await;
    let Setting { team, owner, room, list, .. } = &setting;
    owner.join_via(list, remote.name()).await;
    setting.watch().await;

    for (rules, further_reads) in [(3, 0), (12, 1)] {
        setting.stop_when_settled().await;
        let reads = setting.whole_reads();
        for n in 1..rules {
            add_rule(&curator, list, "user", format!("@nobody-{rules}-{n}:far.example")).await;
        }
        let [listed] = setting.users().await;
        let last = add_rule(&curator, list, "user", &listed).await;
        let path = format!("/_matrix/client/v3/rooms/{list}/event/{}", encode(&last));
        eventually("the rules to arrive", async || owner.try_get(&path).await.is_ok()).await;
        listed.join(room).await;

        team.bot.start().await;
        wait_for_ban(team, room, &listed).await;
        assert_eq!(setting.whole_reads() - reads, further_reads);
    }
}
