//! The registry, as `docs/commands.md` shows it. A unit test keeps the two the same.

#[derive(Debug)]
pub(super) struct Command {
    pub name: &'static str,
    pub role: &'static str,
    pub is_change: bool,
    pub is_undoable: bool,
    /// The first.
    pub example: &'static str,
}

pub(super) fn commands() -> Vec<Command> {
    let entries = include_str!("../../../docs/commands.md").split("\n### ").skip(1);
    let commands: Vec<_> = entries.map(read).collect();
    assert!(commands.len() > 70, "the manual's layout has changed");
    commands
}

fn read(entry: &'static str) -> Command {
    let after = |marker: &str| {
        entry.split_once(marker).map_or("", |(_, rest)| rest.lines().next().unwrap())
    };
    let traits = after("- Role: ");
    Command {
        name: entry.lines().next().unwrap(),
        role: traits.split(';').next().unwrap(),
        is_change: after("- Also takes: ").contains("--dry-run"),
        is_undoable: traits.contains("can be undone"),
        example: after("```\n"),
    }
}
