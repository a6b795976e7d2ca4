//! Turns what the lists ask for into actions.

use std::time::Duration;

use itertools::Itertools;
use tokio::time::Instant;

use super::{Swept, Watcher};
use crate::{
    commands::community::{Lists, Survey, Surveyor, forget_ended_mutes},
    engine::Unattended,
    plan::{FEW, Plan, Result},
    reply::{Status, human, words},
    store::Holds,
    target::Target,
};

/// Bans within this time count together, or a list could stay under the limit a rule at a time.
const AT_ONCE: Duration = Duration::from_secs(60);
/// While one of these runs, a sweep would find its work half done, and do the rest a second time.
const SAME_WORK: [&str; 6] = ["ban", "unban", "watch", "apply-lists", "import", "undo"];

impl Watcher {
    /// Joins are never a mass ban: their rules have been through a sweep, and a raid can't wait.
    pub(super) async fn check_joins(&mut self, holds: &Holds) -> Result<()> {
        if let Some(swept) = self.swept.as_ref().filter(|_| !self.joins.is_empty()) {
            let mut surveyor = Surveyor::new(&self.services, &swept.lists, holds)?;
            for (room, user) in &self.joins {
                if swept.rooms.contains(room) {
                    surveyor.join(room, user).await?;
                }
            }
            self.add_problems(&surveyor.survey.problems)?;
            self.carry_out(surveyor.survey, false).await?;
        }
        self.joins.clear();
        Ok(())
    }

    pub(super) async fn check_mutes(&mut self) -> Result<()> {
        while let Some(room) = self.relevelled.first() {
            match forget_ended_mutes(&self.services, &self.store, room).await {
                Err(fault) if fault.is_transient() => return Err(fault),
                // The room is gone, which the sweep reports.
                Err(_) | Ok(()) => self.relevelled.pop_first(),
            };
            // The bot may have been given the power that it lacked.
            self.is_stale |= self.has_problems()?;
        }
        Ok(())
    }

    /// Returns whether there is no need to look again soon.
    pub(super) async fn sweep_if_due(&mut self) -> Result<bool> {
        let lists = Lists::watched(&self.services).await?;
        let (rooms, holds) = self.store.read(|db| Ok((db.protected_rooms()?, db.holds()?)))?;
        let is_same =
            |it: &Swept| it.rooms == rooms && it.holds == holds && lists.is_same_as(&it.lists);
        if !self.is_stale && self.swept.as_ref().is_some_and(is_same) {
            return Ok(true);
        }
        if self.is_same_work_running()? {
            return Ok(false);
        }

        self.follow_upgrades(&rooms).await?;
        let survey = Surveyor::new(&self.services, &lists, &holds)?.all_rooms().await?;
        // A command that came in meanwhile may have made the survey out of date.
        if self.is_same_work_running()? || !Lists::watched(&self.services).await?.is_same_as(&lists)
        {
            return Ok(false);
        }
        self.set_problems(
            &[lists.problems(&self.services, &holds), survey.problems.clone()].concat(),
        )?;
        self.recent_bans.retain(|(at, _)| at.elapsed() < AT_ONCE);
        let (hit, recent) =
            (survey.hit.len(), self.recent_bans.iter().map(|(_, n)| n).sum::<usize>());
        let asks = hit > 0 && hit + recent > self.services.config.policy.confirm_above;
        self.carry_out(survey, asks).await?;
        if !asks {
            self.recent_bans.push((Instant::now(), hit));
        }
        self.is_stale = false;
        self.swept = Some(Swept { rooms, lists, holds });
        // With the rules of a mass ban on hold, the next sweep does the harmless rest.
        Ok(!asks)
    }

    fn is_same_work_running(&self) -> Result<bool> {
        let running = self.store.read(|db| db.actions_with(Status::Running))?;
        Ok(running.iter().any(|it| SAME_WORK.contains(&it.command.as_str())))
    }

    async fn carry_out(&self, survey: Survey, asks: bool) -> Result<()> {
        if survey.is_empty() {
            return Ok(());
        }
        let reason = match survey.codes.len() {
            0 => "rules that were withdrawn".to_owned(),
            1 => format!("policy list {}", survey.codes.iter().join("")),
            _ => format!("policy lists {}", survey.codes.iter().take(FEW).join(", ")),
        };
        let proposal = match survey.hit.len() {
            0 => "Update the server ACLs from the watched lists".to_owned(),
            n => format!("Ban {} for the watched lists", human::count(n, "member")),
        };
        let limit = self.services.config.policy.confirm_above;
        let plan = Plan::new(proposal).ask_first(asks).preview(|doc| {
            doc.line(words![
                format!("That makes more than {limit} in a minute. "),
                "The rules stay on hold until this is confirmed, here or later with ",
                self.services.hint("apply-lists"),
                "."
            ])
        });
        let held: Vec<_> = survey.rules.keys().filter(|_| asks).cloned().collect();
        let work = Unattended {
            command: "ban",
            reason,
            targets: survey.hit.iter().map(Target::from).collect(),
            plan: survey.carry_out(plan),
        };
        let run = self.engine.run_unattended(work, |db, action| {
            held.iter().try_for_each(|entity| db.hold(entity, action))
        });
        run.await
    }
}
