//! Child processes, ports and folders that end with this process, however it ends.

use std::{
    fs::{self, File},
    io,
    net::{Ipv4Addr, SocketAddr},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Stdio},
    sync::LazyLock,
};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;
use tokio::net::TcpSocket;

use super::wait::Patience;

/// A child that is killed when this is dropped, or when the parent dies without dropping it.
pub(crate) struct Process {
    child: Child,
    guard: Child,
}

impl Process {
    pub(crate) fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut guard = at_exit("kill -s KILL 0", Path::new(""))?;
        match command.process_group(Pid::from_child(&guard).as_raw_pid()).spawn() {
            Ok(child) => Ok(Self { child, guard }),
            Err(error) => guard.wait().and(Err(error)),
        }
    }

    /// Spawns `command` with all its output appended to `log`.
    pub(crate) fn logged(command: &mut Command, log: &Path) -> io::Result<Self> {
        let log = File::options().create(true).append(true).open(log)?;
        Self::spawn(command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log))
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    pub(crate) fn exit_status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().expect("the child's status")
    }

    /// Blocks for as long as the child runs.
    pub(super) fn join(mut self) -> io::Result<ExitStatus> {
        self.child.wait()
    }

    pub(crate) async fn exited(mut self) -> ExitStatus {
        let mut patience = Patience::new("a process to exit");
        loop {
            match self.exit_status() {
                Some(status) => return status,
                None => patience.pause().await,
            }
        }
    }

    /// Sends SIGTERM and waits for the end.
    pub(crate) async fn terminate(mut self) -> ExitStatus {
        if self.exit_status().is_none() {
            kill_process(Pid::from_child(&self.child), Signal::TERM)
                .expect("a signal to our own child");
        }
        self.exited().await
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // These fail only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
        let _ = self.guard.wait();
    }
}

/// Runs `script` once the returned child's input closes, which the kernel sees to even after
/// SIGKILL. The shell leads a process group of its own, so Ctrl-C doesn't reach it.
fn at_exit(script: &str, argument: &Path) -> io::Result<Child> {
    Command::new("sh")
        .args(["-c", &format!("read -r line; {script}"), "sh"])
        .arg(argument)
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
}

/// An empty folder that is removed when dropped, or else when this process ends.
pub(crate) fn scratch() -> TempDir {
    static ROOT: LazyLock<(PathBuf, Child)> = LazyLock::new(|| {
        let root = TempDir::with_prefix("synmod-").expect("a temporary folder").keep();
        // A second try, in case a dying server was still writing.
        let janitor =
            at_exit(r#"rm -rf "$1" || { sleep 1; rm -rf "$1"; }"#, &root).expect("a shell");
        (root, janitor)
    });
    TempDir::new_in(&ROOT.0).expect("a temporary folder")
}

/// A free loopback port that stays ours, also while its server restarts.
pub(crate) struct Port {
    pub(crate) address: SocketAddr,
    _reservation: Option<TcpSocket>,
}

impl Port {
    /// Linux gives a bound port to nobody who asks for a free one, yet lets a server with
    /// `SO_REUSEADDR` listen on it. Other systems don't, so there the port is released.
    pub(crate) fn reserve() -> Self {
        let socket = TcpSocket::new_v4().expect("a socket");
        socket.set_reuseaddr(true).expect("SO_REUSEADDR");
        socket.bind((Ipv4Addr::LOCALHOST, 0).into()).expect("a free port");
        Self {
            address: socket.local_addr().expect("the socket's address"),
            _reservation: cfg!(target_os = "linux").then_some(socket),
        }
    }
}

/// The text of a log, which may not exist yet.
pub(super) fn read_log(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

pub(super) fn tail(log: &str) -> String {
    let lines: Vec<_> = log.lines().collect();
    lines[lines.len().saturating_sub(40)..].join("\n")
}
