//! Whom emptying a room removes, for a preview.

use crate::{
    commands::support::*,
    synapse::{Census, RoomDetails},
};

pub(crate) fn census(
    cx: &Context,
    rooms: &[RoomDetails],
) -> impl Future<Output = Result<Census>> + use<> {
    let cx = cx.clone();
    let rooms: Vec<_> = rooms.iter().map(|room| room.room_id.clone()).collect();
    async move {
        let mut census = Census::default();
        for room in rooms {
            cx.synapse.count_into(&mut census, &room).await?;
        }
        Ok(census)
    }
}

/// Says who has to leave, as in "2 local members and 1 invitee".
pub(crate) fn leavers(census: Option<Census>, keeps_invitees: bool) -> String {
    let members =
        census.map_or("all local members".into(), |it| human::count(it.local, "local member"));
    match census.map(|it| it.invited) {
        _ if keeps_invitees => members,
        Some(0) => members,
        Some(invited) => format!("{members} and {}", human::count(invited, "invitee")),
        None => format!("{members} and invitees"),
    }
}
