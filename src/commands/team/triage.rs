//! `!claim` and `!resolve`: who is on a report, and that it has been dealt with.

use ruma::OwnedUserId;

use super::reports::CaseArgs;
use crate::{
    commands::support::*,
    store::{CaseId, ReportCase},
};

pub(super) fn claim() -> Command {
    Command::change("claim", |cx, args| plan(cx, args, Mark::Claimed))
        .summary("Tell the team that you are dealing with a report")
        .personal()
        .undoable()
        .examples(&["claim 1"])
}

pub(super) fn resolve() -> Command {
    Command::change("resolve", |cx, args| plan(cx, args, Mark::Resolved))
        .summary("Close a report, with a note if you like")
        .details("Its record stays, here and in Synapse.")
        .personal()
        .undoable()
        .examples(&["resolve 1 warned them"])
}

async fn plan(cx: Context, args: CaseArgs, mark: Mark) -> Result<Plan> {
    let case = args.case(&cx)?;
    let step = MarkReport {
        report: case.id,
        mark,
        by: Some(cx.request.sender.clone()),
        accused: Some(case.accused.clone()),
    };
    step.check_free(&case)?;
    let verb = if mark == Mark::Claimed { "Claim" } else { "Resolve" };
    Ok(Plan::new(words![format!("{verb} report {} about ", case.id), &case.accused]).step(step))
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Mark {
    Claimed,
    Resolved,
}

#[derive(Debug, Serialize, Deserialize)]
struct MarkReport {
    report: CaseId,
    mark: Mark,
    /// `None` takes the mark away.
    by: Option<OwnedUserId>,
    #[serde(default)]
    accused: Option<OwnedUserId>,
}

impl MarkReport {
    fn case(&self, run: &Run<'_>) -> Result<ReportCase> {
        run.read(|db| db.case(self.report))?
            .ok_or_else(|| fail(format!("There is no report {}.", self.report)))
    }

    fn holder<'a>(&self, case: &'a ReportCase) -> &'a Option<OwnedUserId> {
        if self.mark == Mark::Claimed { &case.claimed_by } else { &case.resolved_by }
    }

    fn check_free(&self, case: &ReportCase) -> Result<()> {
        let id = self.report;
        match (&self.by, &case.resolved_by, self.holder(case)) {
            // An action has resolved the report in passing, and someone may still want to add a
            // note.
            _ if self.mark == Mark::Resolved && case.resolved_with.is_some() => Ok(()),
            (Some(_), Some(other), _) => {
                Err(refuse(words![format!("Report {id} has been resolved by "), other, "."]))
            }
            (Some(user), None, Some(other)) if user != other => Err(refuse(words![
                other,
                format!(" has claimed report {id}. Leave it to them, or resolve it.")
            ])),
            _ => Ok(()),
        }
    }

    fn sentence(&self, case: &ReportCase) -> Line {
        let state = match (self.mark, &self.by) {
            (Mark::Claimed, Some(user)) => words!["claimed by ", user],
            (Mark::Claimed, None) => "unclaimed".into(),
            (Mark::Resolved, Some(_)) => "resolved".into(),
            (Mark::Resolved, None) => "open".into(),
        };
        words![format!("Report {} about ", self.report), &case.accused, " is ", state, "."]
    }
}

#[typetag::serde(name = "mark_report")]
#[async_trait]
impl Step for MarkReport {
    fn effect(&self) -> Effect {
        let (work, past) = if self.mark == Mark::Claimed {
            (Work::Claim, "Claimed")
        } else {
            (Work::Resolve, "Resolved")
        };
        let effect = Effect::new(work, past, "report")
            .sets(&work.to_string(), format!("report {}", self.report));
        match &self.accused {
            Some(user) => effect.on(user, Impact::Judges),
            None => effect,
        }
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let case = self.case(run)?;
        self.check_free(&case)?;
        Ok(match self.holder(&case).clone() {
            by if by == self.by && case.resolved_with.is_none() => {
                Found::already(self.sentence(&case))
            }
            by => Found::undone_by(Self { by, accused: Some(case.accused), ..*self }),
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let by = self.by.as_deref();
        let note = self.by.as_ref().and(run.action.reason_for(Audience::Moderators));
        Ok(writes.store.write(|tx| match self.mark {
            Mark::Claimed => tx.claim_case(self.report, by),
            Mark::Resolved => tx.resolve_case(self.report, by, note),
        })?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let case = self.case(run)?;
        let failed = format!("Report {} is unchanged.", self.report);
        Ok(Verdict::of(*self.holder(&case) == self.by, self.sentence(&case), failed))
    }
}
