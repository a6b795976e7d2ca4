//! `docs/admin-api.md` against the routes of the installed Synapse.

use std::{collections::BTreeSet, process::Command};

use itertools::Itertools;

use crate::harness::*;

const METHODS: [&str; 4] = ["GET", "POST", "PUT", "DELETE"];

/// Each `GET, PUT v1/users/{user}/admin` on the page, as "GET v1/users/{}/admin" and so on.
fn documented() -> BTreeSet<String> {
    let spans = include_str!("../../../docs/admin-api.md").split('`').skip(1).step_by(2);
    let mut routes = BTreeSet::new();
    for (methods, path) in spans.filter_map(|span| span.rsplit_once(' ')) {
        let path = path.split('/').map(|it| if it.starts_with('{') { "{}" } else { it }).join("/");
        let methods = methods.split(", ").filter(|method| METHODS.contains(method));
        routes.extend(methods.map(|method| format!("{method} {path}")));
    }
    routes
}

#[tokio::test]
async fn the_page_names_every_route_of_synapse_and_no_other() {
    let mut python = Command::new(Server::shared().await.python());
    let output = python.args(["-c", include_str!("routes.py")]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let registered: BTreeSet<_> =
        String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect();

    let documented = documented();
    let missing: Vec<_> = registered.difference(&documented).collect();
    assert!(missing.is_empty(), "docs/admin-api.md doesn't name {missing:#?}");
    let unknown: Vec<_> = documented.difference(&registered).collect();
    assert!(unknown.is_empty(), "docs/admin-api.md names what Synapse lacks: {unknown:#?}");
}
