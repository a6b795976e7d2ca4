//! Shows the conversation, in colour on a terminal.

use std::io::{self, IsTerminal};

use crate::harness::Member;

const BOLD: u8 = 1;
const GREEN: u8 = 32;
const CYAN: u8 = 36;

pub(crate) fn narrate(text: &str) {
    println!("\n{}", styled(BOLD, text));
}

pub(crate) fn member_says(member: &Member, text: &str) {
    println!("\n{}{text}", speaker(member));
}

pub(crate) fn speaker(member: &Member) -> String {
    styled(CYAN, &format!("{:>9} │ ", member.id.localpart()))
}

pub(crate) fn bot_says(text: &str) {
    for (index, line) in text.lines().enumerate() {
        let name = if index == 0 { "synmod" } else { "" };
        println!("{}{line}", styled(GREEN, &format!("{name:>9} │ ")));
    }
}

fn styled(style: u8, text: &str) -> String {
    if io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none() {
        format!("\x1b[{style}m{text}\x1b[0m")
    } else {
        text.to_owned()
    }
}
