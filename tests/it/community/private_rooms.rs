//! Bans in rooms that are not public. Synapse shows such a room to whoever is banned there, so
//! these tests check as the stranger what they can read.

use super::*;

const NAME: &str = "Inner circle";
const SECRET: &str = "the plans for Friday";

struct Community {
    team: Team,
    owner: User,
    public: OwnedRoomId,
    private: OwnedRoomId,
}

impl Community {
    async fn on(server: &Server, join_rule: &str) -> Self {
        let team = Team::builder().server(server).start().await;
        let owner = server.user("owner").await;
        let public = protected_room(&team, &owner, "7").await;
        let room = owner.create_room().version("7").name(NAME).power(&team.bot, 100);
        let room = room.state("m.room.join_rules", "", json!({"join_rule": join_rule}));
        let private = room.invite(&team.bot).await;
        team.admin.say(format!("!protect-room {private}")).await.is(Done);
        owner.send(&private, SECRET).await;
        Self { team, owner, public, private }
    }

    async fn start(join_rule: &str) -> Self {
        Self::on(&Server::shared().await, join_rule).await
    }

    async fn stranger(&self) -> User {
        member(&self.team, "stranger", &[&self.public]).await
    }

    async fn assert_hidden_from(&self, stranger: &User) {
        let filter = encode(json!({"room": {"include_leave": true}}));
        // A new device, since Synapse caches each device's first sync.
        let device = stranger.login().await;
        let sync = device.get(format!("/_matrix/client/v3/sync?filter={filter}")).await.to_string();
        assert!(!sync.contains(NAME) && !sync.contains(SECRET), "{sync}");
        assert!(!self.shows_history_to(stranger).await);
    }

    async fn shows_history_to(&self, user: &User) -> bool {
        let path = format!("/_matrix/client/v3/rooms/{}/messages?dir=b&limit=50", self.private);
        user.try_get(path).await.body.to_string().contains(SECRET)
    }

    /// Invites `user`, and checks that the bot lets that stand while it bans someone invited later.
    async fn assert_welcome(&self, user: &User) {
        let later = self.stranger().await;
        self.team.moderator.say(format!("!ban {later}")).await.is(Done);
        self.owner.invite(&self.private, user).await;
        self.owner.invite(&self.private, &later).await;
        wait_for_ban(&self.team, &self.private, &later).await;
        assert_eq!(self.team.server.membership(&self.private, user).await, "invite");
    }

    async fn restart_with_timers_due(&self) {
        self.team.bot.stop().await;
        self.team.bot.database().execute("UPDATE timers SET due = 0", []).unwrap();
        self.team.bot.start().await;
    }
}

#[tokio::test]
async fn a_strangers_ban_waits_for_them_and_ends_like_any_other() {
    let community = Community::start("knock").await;
    let Community { team, owner, public, private } = &community;
    let moderator = &team.moderator;

    let stranger = community.stranger().await;
    moderator.say(format!("!ban {stranger} --dry-run")).await.has("Not public").has("deferred");
    let ban = moderator.say(format!("!ban {stranger} --for 1h adverts")).await;
    ban.is(Done).has("if they come there").lacks("Banned in 2 rooms");
    assert_eq!(team.server.membership(public, &stranger).await, "ban");
    community.assert_hidden_from(&stranger).await;

    let forgiven = community.stranger().await;
    moderator.say(format!("!ban {forgiven}")).await.is(Done);
    moderator.say("!undo").await.is(Done);
    moderator.say(format!("!ban {forgiven}")).await.is(Done);
    moderator.say(format!("!unban {forgiven}")).await.is(Done);
    community.assert_hidden_from(&forgiven).await;

    let knocker = community.stranger().await;
    moderator.say(format!("!ban {knocker}")).await.is(Done);
    moderator.say(format!("!unban {knocker}")).await.is(Done);
    moderator.say("!undo").await.is(Done);
    community.assert_hidden_from(&knocker).await;

    let timed = community.stranger().await;
    moderator.say(format!("!ban {timed} --for 1h")).await.is(Done);

    team.bot.stop().await;
    owner.invite(private, &stranger).await;
    stranger.join(private).await;
    team.bot.start().await;
    wait_for_ban(team, private, &stranger).await;
    assert_eq!(team.server.state(private, "m.room.member", &stranger).await["reason"], "adverts");
    knocker.post(format!("/_matrix/client/v3/knock/{private}"), json!({})).await;
    wait_for_ban(team, private, &knocker).await;

    community.restart_with_timers_due().await;
    eventually("both lifts", async || notices(team, "The time is up").await == 2).await;
    assert_eq!(team.server.membership(private, &stranger).await, "leave");
    assert_eq!(team.server.membership(private, &knocker).await, "ban");
    community.assert_hidden_from(&timed).await;
    community.assert_welcome(&timed).await;
    community.assert_welcome(&forgiven).await;
    assert_eq!(notices(team, "of outsiders").await, 0);
}

#[tokio::test]
async fn protections_lists_and_upgrades_show_a_private_room_to_no_stranger() {
    let mut community = Community::start("invite").await;
    let Community { team, owner, public, private } = &community;

    team.admin.say("!enable links").await.is(Done);
    let spammer = community.stranger().await;
    spammer.send(public, "https://spam.example").await;
    let alert = team.wait_for_notice("banned 1 user").await;
    let deferred = "SELECT count(*) FROM deferred_bans";
    let count = || team.bot.database().query_row(deferred, [], |row| row.get::<_, i64>(0)).unwrap();
    eventually("the deferred ban", async || count() == 1).await;
    community.assert_hidden_from(&spammer).await;
    team.moderator.answer(&alert, "!undo --yes").await.is(Done);
    community.assert_hidden_from(&spammer).await;
    community.assert_welcome(&spammer).await;

    let list = watched_list(team, owner).await;
    let listed = community.stranger().await;
    add_rule(owner, &list, "user", &listed).await;
    wait_for_ban(team, public, &listed).await;
    community.assert_hidden_from(&listed).await;
    owner.invite(private, &listed).await;
    wait_for_ban(team, private, &listed).await;

    let remote = "@spammer:elsewhere.invalid";
    let takedown = team.admin.say(format!("!takedown {remote}")).await;
    team.admin.confirm(&takedown.is(Awaiting).has("Not public")).await.has("if they come there");
    assert_eq!(team.server.membership(public, remote).await, "ban");
    assert_eq!(team.server.state(private, "m.room.member", remote).await, Value::Null);

    let stranger = community.stranger().await;
    team.moderator.say(format!("!ban {stranger}")).await.is(Done);
    team.bot.stop().await;
    let upgrade = format!("/_matrix/client/v3/rooms/{private}/upgrade");
    let upgrade = owner.post(upgrade, json!({"new_version": "10"})).await;
    community.private = upgrade["replacement_room"].as_str().unwrap().parse().unwrap();
    let Community { team, owner, private, .. } = &community;
    owner.invite(private, &team.bot).await;
    owner.send(private, SECRET).await;
    team.bot.start().await;
    // Synapse copies each ban to the new room, where its user has never been.
    team.wait_for_notice("of outsiders").await.has(&listed).lacks(&stranger);
    community.assert_hidden_from(&stranger).await;
    owner.invite(private, &stranger).await;
    wait_for_ban(team, private, &stranger).await;
}

async fn outsiders_bans_are_told_once_and_lifted_only_on_request(server: &Server) {
    let community = Community::on(server, "public").await;
    let Community { team, owner, public, private } = &community;
    let insider = member(team, "insider", &[private]).await;
    let timed = community.stranger().await;
    let permanent = community.stranger().await;
    team.moderator.say(format!("!ban {timed} {insider} --for 1h")).await.is(Done);
    let ban = team.moderator.say(format!("!ban {permanent}")).await.is(Done);

    // This leaves what an earlier release has: outsiders banned in a private room, one for a time.
    team.bot.stop().await;
    owner.set_state(private, "m.room.join_rules", "", json!({"join_rule": "invite"})).await;
    team.bot.start().await;
    let warning = team.wait_for_notice("2 bans of outsiders").await;
    warning.has(NAME).has(&timed).has(&permanent).lacks(&insider);

    community.restart_with_timers_due().await;
    team.wait_for_notice("The time is up").await.has(format!("{timed} stays banned"));
    assert_eq!(team.server.membership(public, &timed).await, "leave");
    assert_eq!(team.server.membership(private, &insider).await, "leave");
    let timers = "SELECT count(*) FROM timers";
    assert_eq!(team.bot.database().query_row(timers, [], |row| row.get(0)), Ok(0));
    team.moderator.say(format!("!undo {}", ban.number())).await.is(Partial).has("stays banned");
    for stranger in [&timed, &permanent] {
        assert_eq!(team.server.membership(private, stranger).await, "ban");
        assert!(!community.shows_history_to(stranger).await);
    }

    let unban = team.moderator.say(format!("!unban {timed}")).await;
    unban.is(Awaiting).has("Lets an outsider read the history").has(NAME);
    team.moderator.confirm(&unban).await.is(Done);
    assert!(community.shows_history_to(&timed).await);
    assert_eq!(notices(team, "of outsiders").await, 1);
}

#[tokio::test]
async fn outsiders_bans_are_told_once_and_kept() {
    outsiders_bans_are_told_once_and_lifted_only_on_request(&Server::shared().await).await;
}

#[tokio::test]
async fn outsiders_bans_are_told_once_and_kept_on_the_oldest_synapse() {
    outsiders_bans_are_told_once_and_lifted_only_on_request(&Server::shared_old().await).await;
}

#[tokio::test]
async fn a_deferred_ban_is_placed_when_the_room_opens_and_gives_way_to_a_ban_by_hand() {
    let community = Community::start("invite").await;
    let Community { team, owner, private, .. } = &community;
    let stranger = community.stranger().await;
    let banned_by_hand = community.stranger().await;
    team.moderator.say(format!("!ban {stranger} {banned_by_hand}")).await.is(Done);

    let ban = json!({"user_id": banned_by_hand.to_string()});
    owner.post(format!("/_matrix/client/v3/rooms/{private}/ban"), ban).await;
    let deferred = || {
        let sql = "SELECT count(*) FROM deferred_bans";
        team.bot.database().query_row(sql, [], |row| row.get::<_, u32>(0)).unwrap()
    };
    eventually("the ban by hand replaces the deferred one", async || deferred() == 1).await;

    owner.set_state(private, "m.room.join_rules", "", json!({"join_rule": "public"})).await;
    wait_for_ban(team, private, &stranger).await;
}
