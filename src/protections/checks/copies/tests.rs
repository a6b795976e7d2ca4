use serde_json::{Value, json};

use crate::protections::{
    judge::{
        scene::*,
        text::{hash, mix},
    },
    *,
};

const QUESTION: &str = "My printer stopped working after the upgrade, where are its logs?";
const TEXTS: [&str; 5] = [
    ADVERT,
    "Lonely singles near you are waiting for a message tonight",
    "Claim the airdrop before midnight, only 500 wallets left",
    "We pay 900 dollars weekly for typing captchas from home",
    "Cheapest followers and likes, delivered within minutes",
];

/// Words that differ for each `n`.
fn noise(n: usize, words: usize) -> String {
    let letter = |seed: usize| char::from(b'a' + (mix(seed as u64 + 1) % 26) as u8);
    let word =
        |place: usize| (0..5).map(|at| letter(1_000 * n + 5 * place + at)).collect::<String>();
    (0..words).map(word).collect::<Vec<_>>().join(" ")
}

fn url(n: usize) -> String {
    format!("mxc://example.org/{n}")
}

fn wave(count: usize, gap: u64, content: impl Fn(usize) -> Value) -> Scene {
    let mut scene = Scene::new(ProtectionId::COPIES);
    (0..count).for_each(|n| drop(scene.wait(gap).send(n, content(n))));
    scene
}

#[test]
fn the_third_copy_takes_the_earlier_ones_along() {
    assert_eq!(wave(2, 1, |_| text(ADVERT)).outcome(), "");
    let scene = wave(4, 1, |_| text(ADVERT));
    assert_eq!(scene.outcome(), "ban 0, ban 1, ban 2, ban 3");
    assert_eq!(scene.removed(), ["$1", "$2", "$3", "$4"]);
    let is_own: Vec<_> = scene.found.iter().map(|finding| finding.is_own_sample).collect();
    assert_eq!(is_own, [false, false, true, true]);
}

#[test]
fn a_disguised_wave_goes_whole_and_is_one_wave() {
    let reordered = |n: usize| {
        let mut words: Vec<_> = ADVERT.split(' ').collect();
        words.sort_by_key(|word| hash(&format!("{n}{word}")));
        text(words.join(" "))
    };
    let upload = |n| json!({"url": url(n), "info": {"size": 48_213, "w": 9, "h": 9}});
    let link = "<a href='https://spam.example/x'>.</a>";
    let disguises: [(&str, &dyn Fn(usize) -> Value); 10] = [
        ("padding", &|n| text(format!("{} {ADVERT} {}", noise(n, 12), noise(n + 50, 12)))),
        ("reordering", &reordered),
        ("rotation", &|n| text(TEXTS[n % 5])),
        ("spacing", &|n| text(ADVERT.replace("", [" ", ".", "\u{200B}", ""][n % 4]))),
        ("look-alikes", &|n| text(ADVERT.replacen('o', "о", n % 4).replacen('e', "3", n % 3))),
        ("a link in HTML", &|n| json!({"body": noise(n, 3), "formatted_body": link})),
        ("one site", &|n| text(format!("{} https://{n}.spam.example/{n}", noise(n, 6)))),
        ("captions", &|n| json!({"body": ADVERT, "filename": "a.png", "url": url(n)})),
        ("one file", &|n| json!({"body": noise(n, 1), "url": "mxc://example.org/a"})),
        ("uploading again", &upload),
    ];
    for (name, disguise) in disguises {
        let scene = wave(12, 2, disguise);
        assert_eq!((scene.removed().len(), scene.waves()), (12, 1), "{name}");
    }
}

#[test]
fn a_high_limit_is_counted_exactly() {
    let mut scene =
        Scene::with(&[ProtectionId::COPIES], Setting { max: Some(40), ..Setting::default() });
    (0..40).for_each(|n| drop(scene.say(n, ADVERT)));
    assert_eq!(scene.outcome(), "");
    assert_eq!(scene.say(40, ADVERT).len(), 41);
}

#[test]
fn a_slow_drip_is_one_wave() {
    let scene = wave(8, 1_800, |_| text(ADVERT));
    assert_eq!((scene.removed().len(), scene.waves()), (8, 1));
}

#[test]
fn a_few_newcomers_may_write_the_same_plain_line_over_hours() {
    for line in [
        "Is the server down for anyone else right now?",
        "I have read the rules and I agree to them",
        "E: Unable to locate package python3-foo",
        "Hallo zusammen, ich bin neu hier im Raum",
        "Frohe Weihnachten und ein gutes neues Jahr!",
    ] {
        assert_eq!(wave(4, 1_800, |_| text(line)).outcome(), "", "{line}");
    }
    assert_eq!(wave(5, 1_800, |_| text(ADVERT)).removed().len(), 5);
    for lead in ["spam.example", "spam[.]example", "@broker", "+1 555 010 0199", TEXTS[1]] {
        let scene = wave(3, 1_800, |_| text(format!("Double your savings overnight: {lead}")));
        assert_eq!(scene.removed().len(), 3, "{lead}");
    }
}

#[test]
fn one_sender_is_found_in_several_rooms_but_may_ask_again_in_one() {
    let mut scene = Scene::new(ProtectionId::COPIES);
    (0..5).for_each(|_| drop(scene.wait(200).say("asker", QUESTION)));
    for n in 0..5 {
        scene.room = room(n);
        scene.say("new", ADVERT);
        scene.say("regular", TEXTS[1]);
        scene.member("named", "leave", json!({"membership": "join", "displayname": TEXTS[2]}));
    }
    assert_eq!((scene.outcome().as_str(), scene.removed().len()), ("ban new", 5));
}

#[test]
fn sleepers_who_say_hello_and_edit_it_lose_their_messages() {
    let mut scene = Scene::new(ProtectionId::COPIES);
    (1..=3).for_each(|n| drop(scene.say(n, "Hello everyone")));
    for n in 1..=3 {
        let relation = json!({"rel_type": "m.replace", "event_id": format!("${n}")});
        scene.wait(600).send(n, json!({"m.new_content": text(ADVERT), "m.relates_to": relation}));
    }
    assert_eq!((scene.outcome().as_str(), scene.removed().len()), ("redact 1, ban 2, ban 3", 6));
}

#[test]
fn a_class_may_all_say_the_same() {
    for body in [
        "thanks",
        "Thank you so much for the great presentation, professor!",
        "Congratulations on the new release, everyone",
        "same problem here",
        "hahahahahahahahahahahahahahahahahahaha",
        "👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏👏",
    ] {
        assert_eq!(wave(30, 1, |_| text(body)).outcome(), "", "{body}");
    }
    let shot = |n| json!({"body": format!("Screenshot 2026-03-04 15-30-{n}.png"), "url": url(n)});
    assert_eq!(wave(30, 1, shot).outcome(), "");
    assert_eq!(wave(30, 1, |n| text(format!("https://paste.example.org/{n}"))).outcome(), "");
}

#[test]
fn newcomers_may_pass_on_a_regulars_link() {
    let mut scene = Scene::new(ProtectionId::COPIES);
    scene.say("regular", "The slides: https://talks.example/slides");
    (0..30)
        .for_each(|n| drop(scene.say(n, format!("{} https://talks.example/slides", noise(n, 5)))));
    assert_eq!(scene.outcome(), "");
}

#[test]
fn repeating_someone_does_them_no_harm() {
    for victim in ["regular", "mod", "new"] {
        let mut scene = Scene::new(ProtectionId::COPIES);
        scene.say(victim, "I have just installed it on a laptop");
        scene.say(victim, QUESTION);
        (0..30).for_each(|n| drop(scene.wait(1).say(n, QUESTION)));
        scene.say(victim, QUESTION);
        assert_eq!(scene.removed().len(), 30, "{victim}");
        assert!(scene.found.iter().all(|finding| finding.user != Some(user(victim))));
    }
}

#[test]
fn a_wave_takes_along_neither_its_padding_nor_someone_who_asks_about_it() {
    let mut scene = Scene::new(ProtectionId::COPIES);
    for n in 0..8 {
        scene.say(format!("bystander{n}"), noise(n, 8));
        scene.say(n, format!("{} {ADVERT} https://spam.example/x", noise(n, 8)));
    }
    scene.say("bystander", "Is spam.example a scam?");
    assert_eq!(scene.removed().len(), 8);
    assert!(!scene.outcome().contains("bystander"), "{}", scene.outcome());
}

#[test]
fn someone_in_the_conversation_who_quotes_a_wave_only_loses_the_quotation() {
    let mut scene = wave(3, 1, |_| text(ADVERT));
    scene.say("new", "I have just installed it on a laptop");
    scene.say("new", QUESTION);
    scene.say("new", format!("\"{ADVERT}\", ugh"));
    assert_eq!(scene.outcome(), "ban 0, ban 1, ban 2, redact new");
}

#[test]
fn a_wave_goes_on_after_a_restart_unless_it_was_undone() {
    let mut scene = wave(3, 1, |_| text(ADVERT));
    scene.restart();
    scene.say("late", ADVERT);
    assert_eq!((scene.removed().len(), scene.waves()), (4, 1));
    scene.judge.end_wave(scene.found[0].wave);
    scene.restart();
    assert_eq!(scene.say("later", ADVERT), []);
}

#[test]
fn recalled_copies_count_towards_a_wave() {
    let mut scene = Scene::new(ProtectionId::COPIES);
    for n in 0..2 {
        let event = scene.make(n, json!({"content": text(ADVERT)}));
        scene.judge.recall(&room("hall"), &event, scene.live(), &scene.cast);
    }
    scene.say(2, ADVERT);
    assert_eq!(scene.removed(), ["$1", "$2", "$3"]);
}
