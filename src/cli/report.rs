//! Prints the findings of a check, a line each, and counts the faults.

use std::{
    fmt::Display,
    io::{self, Write},
    process::ExitCode,
};

#[derive(Default)]
pub(super) struct Report {
    faults: usize,
}

impl Report {
    pub(super) fn ok(&self, subject: &str, finding: impl Display) {
        print(format_args!("ok    {subject:<12}{finding}"));
    }

    /// Reports something that the operator should know, but that doesn't stop the bot.
    pub(super) fn warn(&self, subject: &str, finding: impl Display) {
        print(format_args!("WARN  {subject:<12}{finding}"));
    }

    pub(super) fn fail(&mut self, subject: &str, remedy: impl Display) {
        self.faults += 1;
        print(format_args!("FAIL  {subject:<12}{remedy}"));
    }

    /// Returns the value, or reports the error as a fault and returns `None`.
    pub(super) fn expect<T>(
        &mut self,
        subject: &str,
        result: Result<T, impl Display>,
    ) -> Option<T> {
        result.map_err(|error| self.fail(subject, error)).ok()
    }

    pub(super) fn finish(self, success: impl Display) -> ExitCode {
        match self.faults {
            0 => print(format_args!("\n{success}")),
            1 => print("\n1 fault. Fix it, then run `synmod check`."),
            faults => print(format_args!("\n{faults} faults. Fix them, then run `synmod check`.")),
        }
        if self.faults == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

/// Prints a line. Unlike `println!`, it survives a closed pipe, as in `synmod check | head -1`.
pub(super) fn print(line: impl Display) {
    let _ = writeln!(io::stdout(), "{line}");
}
