//! The bot's counters and latencies. No label holds a user, a room or anything that was typed.

use std::{sync::LazyLock, time::Duration};

use prometheus_client::{
    encoding::text,
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

type Labels<const N: usize> = [(&'static str, String); N];

struct Metrics {
    answers: Family<Labels<2>, Counter>,
    events: Family<Labels<1>, Counter>,
    commands: Family<Labels<1>, Histogram>,
    requests: Family<Labels<2>, Histogram>,
    findings: Family<Labels<2>, Counter>,
    undos: Family<Labels<1>, Counter>,
    checks: Family<[(&'static str, &'static str); 2], Counter>,
    gate_asking: Gauge,
}

static METRICS: LazyLock<Metrics> = LazyLock::new(|| {
    let seconds: fn() -> Histogram = || Histogram::new(exponential_buckets(0.005, 3.0, 9));
    Metrics {
        answers: Family::default(),
        events: Family::default(),
        commands: Family::new_with_constructor(seconds),
        requests: Family::new_with_constructor(seconds),
        findings: Family::default(),
        undos: Family::default(),
        checks: Family::default(),
        gate_asking: Gauge::default(),
    }
});

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let Metrics { answers, events, commands, requests, findings, undos, checks, gate_asking } =
        &*METRICS;
    let mut registry = Registry::with_prefix("synmod");
    registry.register("answers", "Previews and final answers", answers.clone());
    registry.register("room_events", "Events read in protected rooms and lists", events.clone());
    let help = "From taking a command up until it is answered or has become a job";
    registry.register("command_seconds", help, commands.clone());
    let help = "Requests to Synapse that were answered, apart from sync and replies";
    registry.register("synapse_request_seconds", help, requests.clone());
    registry.register("findings", "Users and rooms that a protection has found", findings.clone());
    registry.register("wave_undos", "Waves that the team has undone", undos.clone());
    registry.register("gate_checks", "Requests to the gate", checks.clone());
    registry.register("gate_asking", "Whether Synapse is asking the gate", gate_asking.clone());
    registry
});

pub(crate) fn count_answer(command: &str, status: impl ToString) {
    let labels = [("command", command.to_owned()), ("status", status.to_string())];
    METRICS.answers.get_or_create(&labels).inc();
}

pub(crate) fn count_event(form: &'static str) {
    METRICS.events.get_or_create(&[("form", form.to_owned())]).inc();
}

pub(crate) fn count_finding(protection: &'static str, then: &'static str) {
    let labels = [("protection", protection.to_owned()), ("then", then.to_owned())];
    METRICS.findings.get_or_create(&labels).inc();
}

pub(crate) fn count_undo(protection: &'static str) {
    METRICS.undos.get_or_create(&[("protection", protection.to_owned())]).inc();
}

pub(crate) fn count_check(callback: &'static str, outcome: &'static str) {
    METRICS.checks.get_or_create(&[("callback", callback), ("outcome", outcome)]).inc();
}

pub(crate) fn set_gate_asking(is_asking: bool) {
    METRICS.gate_asking.set(is_asking.into());
}

pub(crate) fn time_command(command: &'static str, took: Duration) {
    METRICS.commands.get_or_create(&[("command", command.to_owned())]).observe(took.as_secs_f64());
}

pub(crate) fn time_request(method: &str, status: u16, took: Duration) {
    let labels = [("method", method.to_owned()), ("code", status.to_string())];
    METRICS.requests.get_or_create(&labels).observe(took.as_secs_f64());
}

/// Writes all metrics in the OpenMetrics text format, which Prometheus reads.
pub(crate) fn render() -> Result<String, std::fmt::Error> {
    let mut page = String::new();
    text::encode(&mut page, &REGISTRY).map(|()| page)
}
