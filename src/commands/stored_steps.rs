//! Checks that steps are stored as they always were.

use std::collections::HashSet;

use serde_json::Value;

use crate::plan::{Step, Work};

/// Journals hold steps for as long as they are kept. A line of the sample is never edited.
#[test]
fn every_step_has_a_stored_sample_that_still_reads_the_same() {
    let mut names = HashSet::new();
    for line in include_str!("stored-steps.jsonl").lines() {
        let stored: Value = serde_json::from_str(line).unwrap();
        let step: Box<dyn Step> = serde_json::from_str(line).unwrap();
        let written = serde_json::to_value(&step).unwrap();
        for (field, value) in stored.as_object().unwrap() {
            assert_eq!(&written[field], value, "{line}");
        }
        let effect = step.effect();
        let works = effect.besides.into_iter().chain([effect.work]).chain(effect.work.lift());
        for work in Work::with_all_held(works) {
            assert!(super::doing(work).is_some(), "{line} names no command: {work}");
        }
        names.insert(step.typetag_name());
    }

    // The only list of all steps is in the complaint about an unknown one.
    let complaint =
        serde_json::from_str::<Box<dyn Step>>(r#"{"step": ""}"#).unwrap_err().to_string();
    let known: HashSet<_> = complaint.split('`').skip(3).step_by(2).collect();
    assert_eq!(known, names, "add a line to stored-steps.jsonl for each new step");
}
