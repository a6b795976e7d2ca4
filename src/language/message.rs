//! A chat message as it arrived, and the removal of passwords from it.

use serde::{Deserialize, Serialize};

use super::{
    chars::is_dash,
    links::strip_prefix_any_case,
    pills::{self, Piece},
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Message {
    pub body: String,
    pub html: Option<String>,
    /// A reply may start with a quotation of the message that it answers.
    pub is_reply: bool,
}

impl Message {
    /// Removes whatever follows a typed `--password`, so that the message can be stored.
    pub(crate) fn without_secrets(self) -> Self {
        if let Some(body) = self.up_to_password() {
            return Self { body, html: None, ..self };
        }
        let quotation = &self.body[..self.body.len() - self.own_body().len()];
        let html_parts = self.html.as_deref().and_then(|html| html.rsplit_once("</mx-reply>"));
        let is_in_body = password_flag_end(quotation).is_some();
        let is_in_html = html_parts.is_some_and(|(quoted, _)| password_flag_end(quoted).is_some());
        if !is_in_body && !is_in_html {
            return self;
        }
        let html = html_parts.map(|(_, own)| own.to_owned()).or_else(|| self.html.clone());
        Self { body: self.own_body().to_owned(), html, is_reply: self.is_reply }
    }

    /// Whether the sender typed `--password`. This stays true after the password is removed.
    pub(crate) fn has_typed_password(&self) -> bool {
        self.up_to_password().is_some()
    }

    /// The body without the quotation at the start of a reply.
    pub(super) fn own_body(&self) -> &str {
        if !self.is_reply {
            return &self.body;
        }
        let quotation = self.body.split_inclusive('\n').take_while(|line| line.starts_with('>'));
        &self.body[quotation.map(str::len).sum()..]
    }

    /// Returns the text up to and including a typed `--password`. A display name is not typed text.
    fn up_to_password(&self) -> Option<String> {
        let body = self.own_body();
        password_flag_end(body)?;
        let pieces = pills::separate(body, self.html.as_deref())
            .unwrap_or_else(|_| vec![Piece::Typed(body)]);
        let mut kept = String::new();
        for piece in pieces {
            match piece {
                Piece::Pill(target) => kept.push_str(&target.to_string()),
                Piece::Typed(text) => match password_flag_end(text) {
                    Some(end) => return Some(kept + &text[..end]),
                    None => kept.push_str(text),
                },
            }
        }
        None
    }
}

fn password_flag_end(text: &str) -> Option<usize> {
    text.match_indices(is_dash).find_map(|(at, dash)| {
        let rest = strip_prefix_any_case(&text[at + dash.len()..], "password")?;
        // A hyphen inside any word, or any dash inside the first, is a name: `!reset-password`.
        let is_inside_word = text[..at].ends_with(char::is_alphanumeric);
        let is_first_word = !text[..at].trim().contains(' ');
        let is_name = is_inside_word && (dash == "-" || is_first_word);
        (!is_name).then(|| text.len() - rest.len())
    })
}
