//! The gate's decisions, without a server.

use std::{net::TcpListener, sync::Arc};

use serde_json::{Value, json};

use super::{Callback, Gate, Listener, base_url, link::Counters, question::Question};
use crate::{
    basics::Basics, clock::Clock, config, lists::Lists, people::Staff,
    protections::live::Protections, rooms::Rooms, store::ListOptions, supervisor::Supervisor,
    trouble::Troubles,
};

const LOBBY: &str = "!lobby:example.org";

/// A gate with the protected room [`LOBBY`], and one list that has these rules.
fn gate(rules: &[(&str, &str)], options: ListOptions) -> Arc<Gate> {
    let (basics, store) = Basics::offline(&Clock::system());
    let staff = Staff::example(&basics);
    let rooms = Rooms::new(&basics, &staff);
    let lists = Lists::new(&basics, &staff, &rooms);
    let list = "!list:example.org".try_into().unwrap();
    store.write(|tx| tx.set_protected(LOBBY.try_into().unwrap(), true)).unwrap();
    store.write(|tx| tx.watch_list(list, "coc", options)).unwrap();
    lists.insert_example(list, rules);
    let gate =
        Gate::new(&basics, &staff, &rooms, &lists, &Protections::new(&basics, &staff, &rooms));
    gate.refresh_view(&store).unwrap();
    gate
}

fn refuses(gate: &Gate, callback: Callback, body: &Value) -> bool {
    let body = body.to_string();
    gate.decide(&Question::read(callback, body.as_bytes()).unwrap()).is_some()
}

fn refuses_join(gate: &Gate, user: &str, room: &str) -> bool {
    refuses(gate, Callback::Join, &json!({"user": user, "room": room}))
}

fn refuses_invitation(gate: &Gate, inviter: &str, room: &str) -> bool {
    let body = json!({"inviter": inviter, "invitee": "@user:example.org", "room_id": room});
    refuses(gate, Callback::Invitation, &body)
}

#[test]
fn a_listed_user_is_kept_out_of_protected_rooms_alone() {
    let gate = gate(&[("user", "@user:example.org")], ListOptions::default());
    assert!(refuses_join(&gate, "@user:example.org", LOBBY));
    assert!(!refuses_join(&gate, "@user:example.org", "!other:example.org"));
    assert!(!refuses_join(&gate, "@other:example.org", LOBBY));
}

#[test]
fn the_staff_get_through_although_they_are_listed() {
    let staff = ["@mod:example.org", "@admin:example.org", "@synmod:example.org"];
    let gate = gate(&staff.map(|user| ("user", user)), ListOptions::default());
    for user in staff {
        assert!(!refuses_join(&gate, user, LOBBY), "{user}");
    }
}

#[test]
fn a_glob_that_matches_the_bot_itself_refuses_nobody() {
    let gate = gate(&[("user", "@*:example.org"), ("server", "*")], ListOptions::default());
    assert!(!refuses_join(&gate, "@user:example.org", LOBBY));
    assert!(!refuses_invitation(&gate, "@friend:far.example", "!chat:far.example"));
}

#[test]
fn an_invitation_is_refused_for_its_server_or_its_room() {
    let rules = [("server", "bad.example"), ("room", "!bad:far.example")];
    let gate = gate(&rules, ListOptions::default());
    assert!(refuses_invitation(&gate, "@anyone:bad.example", "!chat:bad.example"));
    assert!(refuses_invitation(&gate, "@friend:far.example", "!bad:far.example"));
    assert!(!refuses_invitation(&gate, "@friend:far.example", "!chat:far.example"));
}

#[test]
fn a_listed_room_can_be_joined_unless_its_list_blocks_rooms() {
    for block_rooms in [false, true] {
        let options = ListOptions { block_rooms, ..ListOptions::default() };
        let gate = gate(&[("room", "!bad:far.example")], options);
        assert_eq!(refuses_join(&gate, "@user:example.org", "!bad:far.example"), block_rooms);
    }
}

#[tokio::test]
async fn a_panic_is_reported_and_allows_only_its_own_question() {
    let listen = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let config = config::Gate { listen, secret: "secret".into() };
    let troubles = Troubles::default();
    let (supervisor, _) = Supervisor::new(troubles.clone());
    let decide = Box::new(|question: &Question<'_>| match question {
        Question::Join(join) if join.room == LOBBY => panic!("the injected panic"),
        _ => Some("No."),
    });
    let _listener = Listener::start(&config, Counters::default(), supervisor, decide).unwrap();
    let client = reqwest::Client::builder().no_proxy().build().unwrap();
    let status = async |room: &str| {
        let request = client.post(format!("{}/{}", base_url(&config), Callback::Join.name()));
        let request = request.json(&json!({"user": "@user:example.org", "room": room}));
        request.bearer_auth("secret").send().await.unwrap().status()
    };

    assert_eq!(status(LOBBY).await, 200);
    assert_eq!(troubles.failing()[0].0.job(), "answer at the gate");
    assert_eq!(status("!other:example.org").await, 403);
}
