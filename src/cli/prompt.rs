//! Questions on the terminal. Answers can also be piped in, one to a line.

use std::io::{self, IsTerminal};

use anyhow::{Context, bail, ensure};
use secrecy::SecretString;

/// Asks until `parse` accepts the answer. `flag` names the option that answers in advance.
pub(super) fn ask<T>(
    question: &str,
    flag: &str,
    parse: impl Fn(&str) -> Result<T, String>,
) -> anyhow::Result<T> {
    loop {
        match parse(read_line(question, flag)?.trim()) {
            Ok(answer) => return Ok(answer),
            Err(problem) if io::stdin().is_terminal() => eprintln!("  {problem}"),
            // Piped input can't be asked again, since its next line answers the next question.
            Err(problem) => bail!("{problem}"),
        }
    }
}

/// Asks without showing what is typed.
pub(super) fn ask_secret(question: &str, flag: &str) -> anyhow::Result<SecretString> {
    let answer = if io::stdin().is_terminal() {
        rpassword::prompt_password(format!("{question}: "))
            .context("can't read from the terminal")?
    } else {
        read_line(question, flag)?
    };
    ensure!(!answer.is_empty(), "the answer is empty. Type it, or pass {flag}");
    Ok(answer.into())
}

fn read_line(question: &str, flag: &str) -> anyhow::Result<String> {
    if io::stdin().is_terminal() {
        eprint!("{question}: ");
    }
    let line = io::stdin().lines().next().transpose().context("can't read the answer")?;
    let line = line.with_context(|| {
        format!("no answer to \"{question}\". Run this on a terminal, or pass {flag}")
    })?;
    Ok(line.trim_start_matches('\u{feff}').to_owned())
}
