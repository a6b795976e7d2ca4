//! The protections' speed and memory, through `synmod replay` on made-up chat. Linux only.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use itertools::Itertools;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::json;

use crate::harness::program;

use crate::harness::scratch;

const RUNS: usize = 3;

fn word(random: &mut StdRng, letters: usize) -> String {
    (0..letters).map(|_| random.random_range('a'..='z')).collect()
}

/// Each sender joins first, and so is a newcomer, who costs most. One message in twenty is spam.
fn write_chat(path: &Path, events: usize) {
    let mut random = StdRng::seed_from_u64(1);
    let vocabulary = (0..20_000_usize)
        .map(|rank| word(&mut random, 2 + (rank + 1).ilog2() as usize / 2))
        .collect_vec();
    let mut file = BufWriter::new(File::create(path).unwrap());
    let mut advert = String::new();
    for n in 0..events {
        // A few words are very common and most are rare, as in a language.
        let mut sentence = |words: usize| {
            (0..words).map(|_| &vocabulary[20_000_f64.powf(random.random()) as usize - 1]).join(" ")
        };
        if n % 400 == 0 {
            advert = sentence(15);
        }
        let (joined, body) = (n / 10, sentence(2 + n % 19));
        // Those with even numbers send their spam, and the others talk.
        let sender =
            if n % 10 < 2 { joined } else { random.random_range(0..=joined.saturating_sub(1)) | 1 };
        let sender = format!("@user{sender}:example.org");
        let mut event = json!({
            "event_id": format!("${n:043}"),
            "room_id": format!("!room{}:example.org", random.random_range(0..20)),
            "sender": sender,
            "origin_server_ts": 1_800_000_000_000 + 50 * n,
            "type": "m.room.message",
            "content": {"msgtype": "m.text", "body": body, "m.mentions": {}},
        });
        match n % 20 {
            0 | 10 => {
                event["type"] = "m.room.member".into();
                event["content"] =
                    json!({"membership": "join", "displayname": word(&mut random, 8)});
                event["state_key"] = sender.into();
            }
            1 => event["content"]["body"] = format!("{advert} {}", word(&mut random, 6)).into(),
            2 => event["content"]["body"] = format!("{body} https://github.com/{n}").into(),
            _ => {}
        }
        writeln!(file, "{event}").unwrap();
    }
}

/// 10,000 terms in all.
fn write_terms(dir: &Path) {
    let mut random = StdRng::seed_from_u64(2);
    let mut write = |name, count, shape: fn(String, String) -> String| {
        let terms =
            (0..count).map(|_| shape(word(&mut random, 8), word(&mut random, 6))).join("\n");
        fs::write(dir.join(name), terms).unwrap();
    };
    write("words", 6_000, |first, _| first);
    write("phrases", 1_900, |first, second| format!("{first} {second}"));
    write("domains", 2_000, |first, _| format!("{first}.com"));
    write("regexes", 100, |first, second| format!(r"\b{first}[0-9]+\s*{second}"));
}

/// The time that it takes, and its highest resident memory in MiB.
fn measure(dir: &Path) -> (Duration, f64) {
    let start = Instant::now();
    let mut child = Command::new(program())
        .args("replay chat --filter words --filter phrases --filter-domains domains --filter-regexes regexes".split(' '))
        .current_dir(dir)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut peak = 0.0;
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        if let Some(value) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
            peak = value.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0;
        }
        thread::sleep(Duration::from_millis(5));
    }
    assert!(child.wait().unwrap().success());
    (start.elapsed(), peak)
}

pub(crate) fn run() {
    let dir = scratch();
    write_terms(dir.path());
    println!(
        "\n| Events | Senders | Median time | Events a second | Most memory |\n|---|---|---|---|---|"
    );
    for events in [100_000, 1_000_000] {
        write_chat(&dir.path().join("chat"), events);
        let runs =
            (0..RUNS).map(|_| measure(dir.path())).sorted_by_key(|(time, _)| *time).collect_vec();
        let (time, memory) = (runs[RUNS / 2].0, runs.iter().map(|run| run.1).fold(0.0, f64::max));
        let rate = events as f64 / time.as_secs_f64();
        println!("| {events} | {} | {time:.2?} | {rate:.0} | {memory:.1} MiB |", events / 10);
    }
}
