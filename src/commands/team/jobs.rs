//! `!jobs`: what is running, and which sanctions will be lifted when.

use jiff::Timestamp;
use serde_json::json;

use crate::{commands::support::*, reply::Status, store::Action};

pub(super) fn command() -> Command {
    Command::list("jobs", answer).summary("What is running, and what is timed").examples(&["jobs"])
}

enum Job {
    Running { over: u64, total: u64 },
    Timed { lifts: Timestamp, attempts: u32 },
}

async fn answer(cx: Context, (): ()) -> Result<Doc> {
    let jobs = cx.read(|db| {
        let mut jobs = Vec::new();
        for action in db.actions_with(Status::Running)? {
            let tally = db.tally(action.id)?;
            jobs.push((action, Job::Running { over: tally.over, total: tally.total }));
        }
        for timer in db.timers()? {
            let job = Job::Timed { lifts: timer.due, attempts: timer.attempts };
            jobs.push((db.reload(timer.action)?, job));
        }
        Ok(jobs)
    })?;
    Listing {
        noun: "job",
        scope: Line::default(),
        line: &|(action, job): &(Action, Job)| {
            let state = match *job {
                Job::Running { over, total } => {
                    format!("running, {} of {}", human::number(over), human::count(total, "step"))
                }
                Job::Timed { lifts, attempts } => {
                    let state = if attempts == 0 { "ends" } else { "overdue, next try" };
                    format!("{state} {}", human::ago(lifts, cx.clock.now()))
                }
            };
            words![cx.mention(action), ", ", state]
        },
        columns: &["action", "actor", "command", "steps_over", "steps", "lifts"],
        cells: &|(action, job)| match job {
            Job::Running { over, total } => {
                json!([action.id, action.actor, action.command, over, total, null])
            }
            Job::Timed { lifts, .. } => {
                json!([action.id, action.actor, action.command, null, null, lifts])
            }
        },
    }
    .of(&cx, &jobs)
}
