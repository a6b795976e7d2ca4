//! Abuse reports about events and users.

use std::ops::ControlFlow;

use itertools::Itertools;
use jiff::Timestamp;
use reqwest::Method;
use ruma::{OwnedEventId, OwnedRoomId, OwnedUserId, UserId};
use serde::Deserialize;

use super::{Feature, Result, Synapse, lenient, transport::Request};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Report {
    /// Rises with time. Reports of events and of users are numbered apart.
    pub(crate) id: u64,
    #[serde(rename = "received_ts", default, deserialize_with = "lenient::time")]
    pub(crate) received: Option<Timestamp>,
    #[serde(rename = "user_id")]
    pub(crate) reporter: OwnedUserId,
    #[serde(rename = "sender", alias = "target_user_id")]
    pub(crate) accused: OwnedUserId,
    #[serde(default, deserialize_with = "lenient::text")]
    pub(crate) reason: Option<String>,
    /// This and the rest are absent in a report about a user.
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) event_id: Option<OwnedEventId>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub(crate) room_id: Option<OwnedRoomId>,
    #[serde(rename = "name", default, deserialize_with = "lenient::text")]
    pub(crate) room_name: Option<String>,
}

impl Synapse {
    /// The reports of events with an ID above `after`, oldest first.
    pub(crate) async fn event_reports(&self, after: Option<u64>) -> Result<Vec<Report>> {
        newer_than(
            self.http.admin(Method::GET, "v1/event_reports", &[]),
            "event_reports",
            after,
        )
        .await
    }

    /// The reports of users with an ID above `after`, oldest first.
    pub(crate) async fn user_reports(&self, after: Option<u64>) -> Result<Vec<Report>> {
        self.require(Feature::UserReports).await?;
        newer_than(
            self.http.admin(Method::GET, "v1/user_reports", &[]),
            "user_reports",
            after,
        )
        .await
    }

    /// The reports about `user` and their events, oldest first.
    pub(crate) async fn reports_against(&self, user: &UserId) -> Result<Vec<Report>> {
        let events = self
            .http
            .admin(Method::GET, "v1/event_reports", &[])
            .query("event_sender_user_id", user);
        let mut reports = newer_than(events, "event_reports", None).await?;
        if self.supports(Feature::UserReports).await? {
            let users = self
                .http
                .admin(Method::GET, "v1/user_reports", &[])
                .query("target_user_id", user);
            reports.extend(newer_than(users, "user_reports", None).await?);
        }
        // The filters match parts of IDs, and old releases ignore them.
        reports.retain(|report| report.accused == user);
        reports.sort_by_key(|report| report.received);
        Ok(reports)
    }
}

async fn newer_than(request: Request<'_>, list: &str, after: Option<u64>) -> Result<Vec<Report>> {
    // The list is in order of time, so reports of the same instant may be out of order by ID.
    const OVERLAP: usize = 50;
    let mut reports = Vec::new();
    let mut known = 0;
    let visit = |report: Report| {
        if Some(report.id) > after {
            reports.push(report);
        } else {
            known += 1;
        }
        if known < OVERLAP {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    request.query("dir", "b").each(list, visit).await?;
    Ok(reports
        .into_iter()
        .unique_by(|report| report.id)
        .sorted_by_key(|report| report.id)
        .collect())
}
