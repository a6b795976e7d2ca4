//! The real binary, with a config file and a data folder of its own.

use std::{
    env,
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Command, ExitStatus},
    sync::{Arc, Mutex},
};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;
use toml::{Table, Value};

use super::{
    User,
    process::{Process, read_log, scratch, tail},
    wait::Patience,
};

/// Cargo builds no binary for an example. So an example starts itself again with this
/// variable set, and must then call `synmod::main`.
pub(crate) const AS_BOT: &str = "RUN_AS_SYNMOD";

const READY: &str = "listening for commands";

/// Displays as its user ID. The process is killed when the last clone is dropped.
#[derive(Clone)]
pub(crate) struct Bot {
    /// The bot's account, on a device that the bot itself doesn't use.
    pub(crate) user: User,
    environment: Vec<(String, String)>,
    process: Arc<Mutex<Option<Process>>>,
    dir: Arc<TempDir>,
}

/// How a call of the command line ended.
#[derive(Debug)]
pub(crate) struct Output {
    pub(crate) status: ExitStatus,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl std::fmt::Display for Bot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.user.fmt(f)
    }
}

impl Bot {
    /// A bot that has no config file yet.
    pub(crate) fn new(user: User, environment: Vec<(String, String)>) -> Self {
        Self { user, environment, process: Arc::default(), dir: Arc::new(scratch()) }
    }

    /// The bot's working folder, which holds `config.toml`.
    pub(crate) fn dir(&self) -> &Path {
        self.dir.path()
    }

    pub(crate) fn config_path(&self) -> PathBuf {
        self.dir().join("config.toml")
    }

    pub(crate) fn data_dir(&self) -> PathBuf {
        self.dir().join("data")
    }

    /// Merges settings into the config file, for the next start: `team.stale_after = "2s"`.
    pub(crate) fn configure(&self, toml: impl AsRef<str>) {
        let settings: Table = toml.as_ref().parse().expect("valid TOML");
        self.edit_config(|config| {
            for (name, value) in settings {
                match (config.get_mut(&name), value) {
                    (Some(Value::Table(section)), Value::Table(keys)) => section.extend(keys),
                    (_, value) => drop(config.insert(name, value)),
                }
            }
        });
    }

    /// Removes a key from the config file.
    pub(crate) fn unset(&self, section: &str, key: &str) {
        self.edit_config(|config| {
            config[section]
                .as_table_mut()
                .and_then(|section| section.remove(key))
                .expect("a key that is set");
        });
    }

    fn edit_config(&self, edit: impl FnOnce(&mut Table)) {
        let mut config =
            fs::read_to_string(self.config_path()).unwrap_or_default().parse().expect("valid TOML");
        edit(&mut config);
        fs::write(self.config_path(), config.to_string()).expect("a writable config");
    }

    /// Starts the bot and waits until it takes commands.
    pub(crate) async fn start(&self) {
        let earlier = self.log().matches(READY).count();
        self.spawn();
        self.wait_for_log_line(READY, earlier).await;
    }

    /// Starts the bot without waiting for it.
    pub(crate) fn spawn(&self) {
        assert!(!self.is_running(), "the bot is running already");
        let process =
            Process::logged(&mut self.command(), &self.log_path()).expect("the bot's binary");
        *self.process.lock().unwrap() = Some(process);
    }

    /// Sends SIGTERM, and expects a clean exit.
    pub(crate) async fn stop(&self) {
        let status = self.take_process().terminate().await;
        assert!(
            status.success(),
            "the bot did not stop cleanly ({status}):\n{}",
            tail(&self.log())
        );
    }

    /// Halts the process where it is, or lets it go on.
    pub(crate) fn freeze(&self, is_frozen: bool) {
        let pid =
            Pid::from_raw(self.pid().try_into().expect("a process ID")).expect("a process ID");
        kill_process(pid, if is_frozen { Signal::STOP } else { Signal::CONT })
            .expect("our own child");
    }

    /// The bot's own database.
    pub(crate) fn database(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.data_dir().join("synmod.db")).expect("the bot's database")
    }

    /// Sends SIGKILL. The process is gone when this returns.
    pub(crate) fn kill(&self) {
        drop(self.take_process());
    }

    pub(crate) async fn restart(&self) {
        self.stop().await;
        self.start().await;
    }

    /// Waits for the bot to end by itself.
    pub(crate) async fn exited(&self) -> ExitStatus {
        self.take_process().exited().await
    }

    pub(crate) fn is_running(&self) -> bool {
        self.process.lock().unwrap().as_mut().is_some_and(|process| process.exit_status().is_none())
    }

    pub(crate) fn pid(&self) -> u32 {
        self.process.lock().unwrap().as_ref().expect("the bot was not started").id()
    }

    /// Everything that it has logged, over all its starts.
    pub(crate) fn log(&self) -> String {
        read_log(&self.log_path())
    }

    pub(crate) async fn wait_for_log(&self, text: &str) {
        self.wait_for_log_line(text, 0).await;
    }

    async fn wait_for_log_line(&self, text: &str, earlier: usize) {
        let mut patience = Patience::new(format!("{text:?} in the bot's log"));
        loop {
            let ended = self.unexpected_exit();
            if self.log().matches(text).count() > earlier {
                return;
            }
            if let Some(status) = ended {
                panic!("the bot ended ({status}) without logging {text:?}:\n{}", tail(&self.log()));
            }
            patience.pause().await;
        }
    }

    /// Runs `synmod ARGUMENTS` to its end, in the bot's folder.
    pub(crate) async fn cli(&self, arguments: &[&str]) -> Output {
        self.cli_with_input(arguments, "").await
    }

    pub(crate) async fn cli_with_input(&self, arguments: &[&str], input: &str) -> Output {
        let files = scratch();
        let [stdin, stdout, stderr] = ["in", "out", "err"].map(|name| files.path().join(name));
        fs::write(&stdin, input).unwrap();
        let mut command = self.command();
        command
            .args(arguments)
            .stdin(File::open(stdin).unwrap())
            .stdout(File::create(&stdout).unwrap())
            .stderr(File::create(&stderr).unwrap());
        let status = Process::spawn(&mut command).expect("the bot's binary").exited().await;
        Output { status, stdout: read_log(&stdout), stderr: read_log(&stderr) }
    }

    /// How the bot ended, if it did so without being stopped or killed.
    pub(super) fn unexpected_exit(&self) -> Option<ExitStatus> {
        self.process.lock().unwrap().as_mut()?.exit_status()
    }

    fn take_process(&self) -> Process {
        let process = self.process.lock().unwrap().take();
        process.expect("the bot was not started")
    }

    fn log_path(&self) -> PathBuf {
        self.dir().join("bot.log")
    }

    fn command(&self) -> Command {
        let mut command = Command::new(program());
        // The developer's own settings must not point a test at their server.
        for (name, _) in
            env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SYNMOD_"))
        {
            command.env_remove(name);
        }
        command
            .current_dir(self.dir())
            .envs([
                (AS_BOT, "1"),
                ("NO_PROXY", "127.0.0.1,localhost"),
                ("RUST_LOG", "synmod=debug"),
            ])
            .envs(self.environment.iter().cloned());
        command
    }
}

impl Output {
    #[track_caller]
    pub(crate) fn succeeded(&self) -> &Self {
        assert!(self.status.success(), "{}:\n{}{}", self.status, self.stdout, self.stderr);
        self
    }

    /// It ended with an error message, not with a panic or a signal.
    #[track_caller]
    pub(crate) fn failed(&self) -> &Self {
        assert!(
            matches!(self.status.code(), Some(1 | 2)),
            "{}:\n{}{}",
            self.status,
            self.stdout,
            self.stderr
        );
        self
    }

    /// Either stream contains `part`.
    #[track_caller]
    pub(crate) fn has(&self, part: impl ToString) -> &Self {
        let (part, all) = (part.to_string(), self.all());
        assert!(all.contains(&part), "expected {part:?} in:\n{all}");
        self
    }

    #[track_caller]
    pub(crate) fn lacks(&self, part: impl ToString) -> &Self {
        let (part, all) = (part.to_string(), self.all());
        assert!(!all.contains(&part), "did not expect {part:?} in:\n{all}");
        self
    }

    fn all(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }
}

/// The bot's binary. `SYNMOD_TEST_BINARY` puts another build to the test, such as a release.
pub(crate) fn program() -> PathBuf {
    let chosen = env::var_os("SYNMOD_TEST_BINARY").map(PathBuf::from);
    let built = option_env!("CARGO_BIN_EXE_synmod").map(PathBuf::from);
    chosen.or(built).unwrap_or_else(|| env::current_exe().expect("our own path"))
}
