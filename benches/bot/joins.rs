//! Checking a join against a policy list. It needs no server, so the module is measured directly.

#[allow(dead_code, unused_imports, reason = "only the look-up is measured")]
#[path = "../../src/policy/mod.rs"]
mod policy;

use std::{hint::black_box, time::Instant};

use serde_json::json;

use self::policy::{Kind, List};
use crate::figures::Samples;

const JOINS: u32 = 1_000;

/// One rule in five is a glob.
fn list(rules: usize) -> List {
    let mut list = List::default();
    for n in 0..rules {
        let entity = if n % 5 == 0 {
            format!("@*spam{n}*:*")
        } else {
            format!("@spam{n}:server{}.example", n % 97)
        };
        list.set(
            "m.policy.rule.user",
            &n.to_string(),
            &json!({"entity": entity, "recommendation": "m.ban", "reason": ""}),
        );
    }
    list.build_index();
    assert_eq!(list.matching(Kind::User, "@spam1:server1.example").len(), 1);
    list
}

pub(crate) fn run() {
    let lists = [list(500), list(50_000)];
    let joiners: Vec<_> =
        (0..JOINS).map(|n| format!("@member{n}:server{}.example", n % 97)).collect();
    let mut samples: [Samples; 2] = Default::default();
    for _ in 0..100 {
        for (list, samples) in lists.iter().zip(&mut samples) {
            let start = Instant::now();
            for joiner in &joiners {
                black_box(list.matching(Kind::User, black_box(joiner)));
            }
            samples.add(start.elapsed() / JOINS);
        }
    }
    samples[1].report("Checking a join against 50,000 rules", "500 rules", &samples[0]);
}
