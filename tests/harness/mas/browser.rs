//! Signing in as a current client does: through a browser, which stays signed in.

use std::collections::BTreeMap;

use itertools::Itertools;
use reqwest::{Client, header, redirect};
use url::{Url, form_urlencoded::Serializer};

use super::super::{User, http::field};
use super::{APP_CALLBACK, APP_CLIENT, Mas};

struct Browser {
    http: Client,
    base: Url,
    cookies: BTreeMap<String, String>,
}

impl Browser {
    /// Gets a page, or posts a form to it. Returns where that redirects to, or else the text.
    async fn open(&mut self, path: &str, form: &[(&str, &str)]) -> String {
        let url = self.base.join(path).expect("a path");
        let request = match form {
            [] => self.http.get(url),
            _ => (self.http.post(url).body(encoded(form)))
                .header(header::CONTENT_TYPE, "application/x-www-form-urlencoded"),
        };
        let cookies = self.cookies.iter().map(|(name, value)| format!("{name}={value}")).join("; ");
        let answer = request.header(header::COOKIE, cookies).send().await.expect("an answer");
        for cookie in answer.headers().get_all(header::SET_COOKIE) {
            let pair = cookie.to_str().unwrap().split(';').next().unwrap();
            let (name, value) = pair.split_once('=').expect("a cookie");
            self.cookies.insert(name.to_owned(), value.to_owned());
        }
        match answer.headers().get(header::LOCATION) {
            Some(location) => location.to_str().unwrap().to_owned(),
            None => answer.text().await.expect("a page"),
        }
    }

    async fn submit(&mut self, path: &str, fields: &[(&str, &str)]) -> String {
        let page = self.open(path, &[]).await;
        let (_, rest) = page.split_once(r#"name="csrf" value=""#).expect(&page);
        let csrf = rest.split('"').next().unwrap();
        self.open(path, &[fields, &[("csrf", csrf)]].concat()).await
    }
}

fn encoded(pairs: &[(&str, &str)]) -> String {
    Serializer::new(String::new()).extend_pairs(pairs).finish()
}

impl Mas {
    /// Returns the token of a new device. `more` are further scopes.
    pub(crate) async fn sign_in(&self, user: &User, device: &str, more: &str) -> String {
        let http =
            Client::builder().no_proxy().tls_certs_only([]).redirect(redirect::Policy::none());
        let base = self.url().parse().expect("a URL");
        let mut browser = Browser { http: http.build().unwrap(), base, cookies: BTreeMap::new() };
        let login = [("username", user.id.localpart()), ("password", &user.password)];
        browser.submit("/login", &login).await;

        let scope = format!("urn:matrix:client:api:* urn:matrix:client:device:{device} {more}");
        let client = [("client_id", APP_CLIENT), ("redirect_uri", APP_CALLBACK)];
        let wish = [("response_type", "code"), ("scope", scope.trim()), ("state", "any")];
        let authorize = format!("/authorize?{}", encoded(&[&client[..], &wish].concat()));
        let consent = browser.open(&authorize, &[]).await;
        let back = browser.submit(&consent, &[]).await;
        let back: Url = back.parse().expect(&back);
        let (_, code) = back
            .query_pairs()
            .find(|(name, _)| name == "code")
            .unwrap_or_else(|| panic!("no code in {back}"));

        let grant = [("grant_type", "authorization_code"), ("code", &code)];
        let answer = browser.open("/oauth2/token", &[client, grant].concat()).await;
        field(&serde_json::from_str(&answer).expect(&answer), "access_token")
    }
}
