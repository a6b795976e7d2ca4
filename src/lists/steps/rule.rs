//! Writes a rule into a policy list, or removes every rule for its entity.

use itertools::Itertools;
use ruma::{OwnedRoomId, OwnedUserId};
use serde_json::{Value, json};

use super::watch::extra_work;
use crate::{
    plan::Services,
    policy::{Kind, Rule, Slot},
    rooms::{Right, Site},
    steps::prelude::*,
    store::{ListOptions, WatchedList},
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetRule {
    pub list: OwnedRoomId,
    pub rule: Rule,
    pub on: bool,
}

impl SetRule {
    /// What the server holds in each place where a rule for the entity may stand.
    async fn read(&self, run: &Run<'_>) -> Result<Vec<(Slot, Value)>> {
        let known = match run.read(|db| db.code_of_list(&self.list))? {
            Some(_) => run.lists.current(&self.list).await?.rules.slots_of(&self.rule),
            None => Vec::new(),
        };
        let slots: Vec<_> = known.into_iter().chain([self.rule.slot()]).unique().collect();
        let mut contents = Vec::new();
        for slot in slots {
            let content = run.synapse.state_content(&self.list, &slot.event_type, &slot.state_key);
            let content = content.await?.unwrap_or_default();
            contents.push((slot, content));
        }
        Ok(contents)
    }

    /// The rule in `content`, if it is about the same entity.
    fn same(&self, content: &Value) -> Option<Rule> {
        Rule::read(self.rule.kind, content).filter(|rule| rule.is_like(&self.rule))
    }

    /// "The list `coc` has no rule for `@spam:example.org`."
    fn sentence(&self, run: &Run<'_>, has: &str) -> Result<Line> {
        let name = run.read(|db| db.code_of_list(&self.list))?;
        Ok(words![
            "The list ",
            code(name.unwrap_or_else(|| self.list.to_string())),
            format!(" {has} rule for "),
            code(&self.rule.entity),
            "."
        ])
    }
}

#[typetag::serde(name = "set_rule")]
#[async_trait]
impl Step for SetRule {
    fn effect(&self) -> Effect {
        let (effect, impact) = if self.on {
            (Effect::new(Work::Ban, "Added", "rule"), Impact::LocksOut)
        } else {
            (Effect::new(Work::Unban, "Removed", "rule"), Impact::Changes)
        };
        let entity = &self.rule.entity;
        let target = match OwnedUserId::try_from(entity.as_str()) {
            Ok(user) if !self.rule.is_glob() => Target::User(user),
            _ => Target::Pattern(entity.clone()),
        };
        effect.on(target, impact).sets("rule", format!("{entity} in {}", self.list))
    }

    fn entails(&self, services: &Services) -> Result<Vec<Work>> {
        let list = services.read(|db| db.watched_list(&self.list))?;
        let (Some(WatchedList { options, .. }), true) = (list, self.on) else {
            return Ok(Vec::new());
        };
        let kind = self.rule.kind;
        Ok(extra_work(ListOptions {
            redact: options.redact && kind == Kind::User && self.rule.asks_to_redact(),
            suspend: options.suspend && kind == Kind::User,
            block_rooms: options.block_rooms && kind == Kind::Room,
        })
        .collect())
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let site = Site::read(run, &self.list).await?;
        let contents = self.read(run).await?;
        let standing = contents.iter().find_map(|(_, content)| self.same(content));
        if standing.is_some() == self.on {
            let has = if self.on { "already has a" } else { "has no" };
            return Ok(Found::already(self.sentence(run, has)?));
        }
        site.check(Right::WriteRules(self.rule.kind)).map_err(fail)?;
        Ok(Found::undone_by(Self {
            list: self.list.clone(),
            rule: standing.unwrap_or_else(|| self.rule.clone()),
            on: !self.on,
        }))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let changes = if self.on {
            vec![(self.rule.slot(), self.rule.content())]
        } else {
            let mut standing = self.read(run).await?;
            standing.retain(|(_, content)| self.same(content).is_some());
            (standing.into_iter().map(|(slot, _)| (slot, json!({})))).collect()
        };
        for (slot, content) in &changes {
            writes
                .synapse
                .put_state(&self.list, &slot.event_type, &slot.state_key, content)
                .await?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let contents = self.read(run).await?;
        // The next command should see the rule without waiting for the list's follower.
        run.lists.amend(&self.list, &contents).await;
        let stands = contents.iter().any(|(_, it)| self.same(it).is_some());
        let (done, failed) = if self.on {
            ("now has a", "still has no")
        } else {
            ("no longer has a", "still has a")
        };
        Ok(Verdict::of(stands == self.on, self.sentence(run, done)?, self.sentence(run, failed)?))
    }
}
