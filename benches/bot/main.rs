//! Measures the release binary on a real Synapse, beside baselines from the same run.
//!
//! `cargo bench` runs every part; `cargo bench -- latency bulk` only those.

#![allow(clippy::disallowed_methods, reason = "the real bot runs on the real time")]

#[path = "../../tests/harness/mod.rs"]
mod harness;

mod bare;
mod bulk;
mod client;
mod community;
mod echo;
mod figures;
mod gate;
mod joins;
mod latency;
mod lists;
mod memory;
mod replay;
mod rule;
mod scale;
mod selection;
mod stopwatch;
mod waves;
mod witness;

#[tokio::main(flavor = "multi_thread")]
async fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, unoptimised and without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let parts: Vec<_> = arguments.iter().filter(|argument| !argument.starts_with('-')).collect();
    let wanted = |part: &str| parts.is_empty() || parts.iter().any(|name| *name == part);

    println!("| Work | Median | 95th percentile | Baseline | Ratio of medians | Ratio of 95ths |");
    println!("|---|---|---|---|---|---|");
    if wanted("latency") {
        latency::run().await;
    }
    if wanted("lists") {
        lists::run().await;
    }
    if wanted("waves") {
        waves::run().await;
    }
    if wanted("bulk") {
        bulk::run().await;
    }
    if wanted("scale") {
        scale::run().await;
    }
    if wanted("selection") {
        selection::run().await;
    }
    if wanted("joins") {
        joins::run();
    }
    if wanted("gate") {
        gate::run().await;
    }
    if wanted("community") {
        community::run().await;
    }
    if wanted("replay") {
        replay::run();
    }
    if wanted("memory") {
        memory::run().await;
    }
}
