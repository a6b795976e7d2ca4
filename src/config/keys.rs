//! The names of all settings, in the file and in the environment.

pub(super) const ALL: &[&str] = &[
    "matrix.homeserver",
    "matrix.user",
    "matrix.password",
    "matrix.password_file",
    "matrix.access_token",
    "matrix.access_token_file",
    "matrix.management_room",
    "matrix.prefix",
    "matrix.lift_rate_limit",
    "admin_api.url",
    "admin_api.media_url",
    "admin_api.access_token",
    "admin_api.access_token_file",
    "mas.url",
    "mas.client_id",
    "mas.client_secret",
    "mas.client_secret_file",
    "team.admins",
    "team.moderators",
    "team.viewers",
    "team.second_approval",
    "team.confirm_within",
    "team.stale_after",
    "team.require_cross_signed",
    "team.notify",
    "team.appeal",
    "policy.confirm_above",
    "reports.poll_every",
    "storage.dir",
    "gate.secret",
    "gate.secret_file",
    "gate.listen",
    "health.listen",
    "log.format",
];

pub(super) fn is_section(name: &str) -> bool {
    ALL.iter().any(|key| split(key).0 == name)
}

/// Names the variable for a key: `SYNMOD_MATRIX__USER` for `matrix.user`.
pub(super) fn variable(key: &str) -> String {
    format!("SYNMOD_{}", key.replace('.', "__").to_uppercase())
}

/// Describes a key as it is written in the file: "`user` under [matrix]".
pub(super) fn in_section(key: &str) -> String {
    let (section, name) = split(key);
    format!("`{name}` under [{section}]")
}

/// The known key most like `unknown`. The name outweighs the section, because a
/// line that was uncommented without its heading lands in the wrong section.
pub(super) fn nearest(unknown: &str) -> &'static str {
    let unknown = unknown.to_lowercase();
    let (section, name) = split(&unknown);
    let likeness = |key: &str| {
        let (known_section, known_name) = split(key);
        4.0 * strsim::jaro_winkler(name, known_name) + strsim::jaro_winkler(section, known_section)
    };
    ALL.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or(ALL[0])
}

fn split(key: &str) -> (&str, &str) {
    key.rsplit_once('.').unwrap_or(("", key))
}
