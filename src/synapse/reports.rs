//! Abuse reports about events and users.

use std::ops::ControlFlow;

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedEventId, OwnedRoomId, OwnedUserId, UserId};
use serde::Deserialize;

use super::{Feature, Result, Synapse, Writer, error::found, lenient, transport::Request};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Report {
    /// The number rises with time. Reports of events and of users are numbered separately.
    pub(crate) id: u64,
    #[serde(rename = "received_ts", default, deserialize_with = "lenient::time")]
    pub(crate) received: Option<Timestamp>,
    #[serde(rename = "user_id")]
    pub(crate) reporter: OwnedUserId,
    #[serde(rename = "sender", alias = "target_user_id")]
    pub(crate) accused: OwnedUserId,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) reason: Option<String>,
    /// A report about a user has neither an event nor a room.
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) event_id: Option<OwnedEventId>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) room_id: Option<OwnedRoomId>,
}

impl Report {
    /// The report's stored key. It includes the time, since Synapse reuses a deleted report's ID.
    pub(crate) fn key(&self) -> String {
        let source = if self.event_id.is_some() { "event" } else { "user" };
        format!("{source} {} {}", self.id, self.received.map_or(0, Timestamp::as_millisecond))
    }
}

impl Synapse {
    /// The reports of events received at or after `since`, oldest first.
    pub(crate) async fn event_reports(&self, since: Option<Timestamp>) -> Result<Vec<Report>> {
        newer_than(self.http.get("v1/event_reports", &[]), "event_reports", since).await
    }

    /// The reports of users received at or after `since`, oldest first.
    pub(crate) async fn user_reports(&self, since: Option<Timestamp>) -> Result<Vec<Report>> {
        self.require(Feature::UserReports).await?;
        newer_than(self.http.get("v1/user_reports", &[]), "user_reports", since).await
    }

    /// The reports about `user` and their events, oldest first.
    pub(crate) async fn reports_against(&self, user: &UserId) -> Result<Vec<Report>> {
        let events = self.http.get("v1/event_reports", &[]).query("event_sender_user_id", user);
        let mut reports = newer_than(events, "event_reports", None).await?;
        if self.supports(Feature::UserReports).await? {
            let users = self.http.get("v1/user_reports", &[]).query("target_user_id", user);
            reports.extend(newer_than(users, "user_reports", None).await?);
        }
        // The filters match parts of IDs, and old releases ignore them.
        reports.retain(|report| report.accused == user);
        reports.sort_by_key(|report| report.received);
        Ok(reports)
    }
}

impl Writer {
    /// Deleting a report that is already gone succeeds.
    pub(crate) async fn delete_report(&self, report: &Report) -> Result<()> {
        self.reads.require(Feature::DeleteReports).await?;
        let path =
            if report.event_id.is_some() { "v1/event_reports/{}" } else { "v1/user_reports/{}" };
        let request = self.http.delete(path, &[&report.id.to_string()]);
        found(request.send().await).map(drop)
    }
}

async fn newer_than(
    request: Request<'_>,
    list: &str,
    since: Option<Timestamp>,
) -> Result<Vec<Report>> {
    let mut reports = Vec::new();
    let visit = |report: Report| {
        if report.received.is_some() && report.received < since {
            return ControlFlow::Break(());
        }
        reports.push(report);
        ControlFlow::Continue(())
    };
    request.query("dir", "b").each(list, visit).await?;
    Ok(reports.into_iter().rev().unique_by(|report| report.id).collect())
}
