//! `synmod replay`: shows what the protections would have done in saved chat, without a server.

mod document;
mod input;
mod output;
mod source;
mod terms;

use std::{
    io,
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

use anyhow::ensure;
use itertools::Itertools;

use self::{
    input::{Input, print_note},
    output::Output,
    terms::TermFiles,
};
use crate::{
    language::parse_duration,
    protections::{
        Consequence, History, Judge, MediaKind, ProtectionId, Setting, Settings, Timeline,
    },
    reply::human::count,
};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// JSON Lines of events, or a JSON chat export from Element; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The protections to run
    #[arg(long, value_name = "NAME", num_args = 1.., value_delimiter = ',')]
    #[arg(default_value = "recommended", value_parser = names)]
    enable: Vec<Names>,
    /// The most that is allowed within --per
    #[arg(long, value_name = "N")]
    max: Option<u32>,
    /// The time over which a protection counts
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    per: Option<Duration>,
    /// What follows: alert, redact, mute, kick, ban or suspend
    #[arg(long, value_name = "CONSEQUENCE")]
    then: Option<Consequence>,
    /// How long a sanction lasts
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    lasting: Option<Duration>,
    /// Judge regulars too
    #[arg(long)]
    everyone: bool,
    /// For `media`: image, video, sound, sticker or file
    #[arg(long, value_name = "KIND", num_args = 1.., value_delimiter = ',')]
    kinds: Option<Vec<MediaKind>>,
    #[command(flatten)]
    terms: TermFiles,
}

#[derive(Clone)]
struct Names(Vec<ProtectionId>);

fn names(word: &str) -> Result<Names, String> {
    match word.parse() {
        Ok(protection) => Ok(Names(vec![protection])),
        Err(_) if word.trim().eq_ignore_ascii_case("recommended") => {
            Ok(Names(ProtectionId::recommended()))
        }
        Err(_) if word == "-" || Path::new(word).is_file() => {
            Err("Put the files before --enable.".to_owned())
        }
        Err(error) => Err(format!("{error} Or give recommended.")),
    }
}

pub(super) fn replay(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let Arguments { files, enable, max, per, then, lasting, everyone, kinds, terms } = arguments;
    let protections = enable.into_iter().flat_map(|names| names.0).unique().collect_vec();
    let setting = Setting { watch: false, max, per, then, lasting, everyone, kinds };
    let settings: Settings = setting.spread(&protections)?.into_iter().collect();
    let judge = Judge::new(ProtectionId::ALL, &settings, terms.read()?.into());
    let from_input = files.iter().filter(|path| *path == Path::new("-")).count();
    ensure!(from_input <= 1, "Standard input can be read only once. Give - once.");
    let inputs = files.iter().enumerate().map(|(number, path)| Input::open(path, number));
    let mut inputs: Vec<_> = inputs.try_collect()?;

    let summary = match run(judge, &mut inputs) {
        // A reader such as `head` has closed the pipe, which is no failure.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(ExitCode::SUCCESS),
        summary => summary?,
    };
    let failures = inputs.iter().filter(|input| !input.finish()).count();
    let events = count(inputs.iter().map(|input| input.events).sum::<u64>(), "event");
    let skipped = match inputs.iter().map(|input| input.skipped).sum::<u64>() {
        0 => String::new(),
        lines => format!(", and skipped {}", count(lines, "malformed line")),
    };
    print_note(format!("Judged {events}{skipped}.\n{summary}"));
    Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Files are merged by time, so that exports of several rooms show a wave that spans them.
fn run(mut judge: Judge, inputs: &mut [Input]) -> io::Result<String> {
    let mut history = History::default();
    let mut output = Output::new();
    let timelines = inputs.iter_mut().enumerate().map(|(file, input)| {
        Timeline::new(input).map(move |(room, event, arrival)| {
            let order = (arrival.now, file);
            (order, Box::new((room, event, arrival)))
        })
    });
    let merged = timelines.kmerge_by(|(first, _), (second, _)| first < second);
    for (number, (_, item)) in merged.enumerate() {
        let (room, event, arrival) = &*item;
        history.add(room, event);
        let observation = history.observe(room, &judge.needs(room, event));
        for finding in judge.judge(room, event, *arrival, &observation, &history) {
            output.add(finding)?;
        }
        // A replay stores nothing, so drop the changes that the judge holds for the store.
        if number.is_multiple_of(256) {
            judge.drain();
        }
    }
    output.finish()
}
