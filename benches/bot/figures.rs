//! Samples, and the rows of the report.

use std::time::Duration;

#[derive(Default)]
pub(crate) struct Samples(Vec<Duration>);

impl Samples {
    pub(crate) fn add(&mut self, sample: Duration) {
        self.0.insert(self.0.partition_point(|other| *other < sample), sample);
    }

    /// By nearest rank.
    pub(crate) fn percentile(&self, percent: usize) -> Duration {
        self.0[(self.0.len() * percent).div_ceil(100) - 1]
    }

    pub(crate) fn report(&self, work: &str, baseline_name: &str, baseline: &Self) {
        let ratio =
            |percent| self.percentile(percent).div_duration_f64(baseline.percentile(percent));
        let (median, high, base) =
            (self.percentile(50), self.percentile(95), baseline.percentile(50));
        let (high, high_ratio) = match self.0.len() {
            1 => (String::new(), String::new()),
            _ => (format!("{high:.1?}"), format!("{:.2}", ratio(95))),
        };
        println!(
            "| {work} | {median:.1?} | {high} | {baseline_name}, {base:.1?} | {:.2} | {high_ratio} |",
            ratio(50)
        );
    }
}
