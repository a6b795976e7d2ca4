//! Installs Synapse from PyPI into the build folder, once.

use std::{
    env,
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use serde_json::Value;

use super::process::{Process, read_log, tail};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Version {
    #[default]
    Current,
    /// The oldest Synapse that the bot supports.
    Old,
}

impl Version {
    pub(crate) fn number(self) -> &'static str {
        match self {
            Self::Current => "1.163.2",
            Self::Old => "1.48.0",
        }
    }
}

/// A Python interpreter that has this Synapse and these packages. Blocks while they are installed.
pub(super) fn python_with(version: Version, extras: &[&str]) -> PathBuf {
    static SYSTEM: LazyLock<String> = LazyLock::new(system_python);
    let (system, number) = (SYSTEM.as_str(), version.number());
    let folder = build_folder();
    let name = format!("synapse-{number}");
    let (venv, log) = (folder.join(&name), folder.join(format!("{name}.log")));
    let (python, record) = (venv.join("bin/python"), venv.join("installed"));

    fs::create_dir_all(&folder).expect("a writable build folder");
    let lock = File::create(folder.join(format!("{name}.lock"))).expect("a lock file");
    lock.lock().expect("the installation lock");

    // The record has a line for the interpreter, and then one for each package.
    let mut installed = read_log(&record);
    if installed.lines().next() != Some(system) || !python.exists() {
        // Not `eprintln!`, which the test runner holds back.
        let _ = writeln!(
            io::stderr(),
            "Installing Synapse {number} into {} (once, about a minute)…",
            venv.display()
        );
        create_venv(system, &venv, &log);
        installed = system.to_owned();
    }

    let synapse = format!("matrix-synapse=={number}");
    let missing: Vec<_> = [synapse.as_str()]
        .into_iter()
        .chain((version == Version::Old).then_some("Jinja2<3.1"))
        .chain(extras.iter().copied())
        .filter(|package| !installed.lines().any(|line| line == *package))
        .collect();
    if !missing.is_empty() {
        let mut pip = Command::new(&python);
        pip.args(["-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary"]);
        run(pip.args(&missing), &log).unwrap_or_else(|problem| {
            panic!(
                "pip could not install Synapse {number}. It needs to reach PyPI, and a Python that this \
                 Synapse supports (3.11 is tested; SYNMOD_TEST_PYTHON chooses one).\n{problem}"
            )
        });
        fs::write(record, format!("{installed}\n{}", missing.join("\n")))
            .expect("a writable build folder");
    }
    python
}

/// The distribution's Python stands in for another build of its release: pyenv and the like leave
/// out the optimisations that save Synapse a fifth of its time.
fn system_python() -> String {
    const DISTRIBUTION: &str = "/usr/bin/python3";
    let release = |python: &str| {
        // Debian packages `ensurepip` apart, and a venv needs it.
        let script = "import ensurepip, sys; print(sys.version_info[:2])";
        let output = Command::new(python).args(["-c", script]).output().ok()?;
        output.status.success().then_some(output.stdout)
    };
    env::var("SYNMOD_TEST_PYTHON").unwrap_or_else(|_| {
        let is_same = release(DISTRIBUTION).is_some_and(|it| Some(it) == release("python3"));
        if is_same { DISTRIBUTION } else { "python3" }.to_owned()
    })
}

fn create_venv(system: &str, venv: &Path, log: &Path) {
    run(Command::new(system).arg("--version"), log).unwrap_or_else(|problem| {
        panic!("Synapse needs Python 3, and `{system}` doesn't run. Install it, or set SYNMOD_TEST_PYTHON.\n{problem}")
    });
    run(Command::new(system).args(["-m", "venv", "--clear"]).arg(venv), log).unwrap_or_else(
        |problem| {
            panic!(
                "`{system} -m venv` failed. On Debian and Ubuntu, install python3-venv.\n{problem}"
            )
        },
    );
}

fn run(command: &mut Command, log: &Path) -> Result<(), String> {
    match fs::write(log, "").and_then(|()| Process::logged(command, log)?.join()) {
        Ok(status) if status.success() => Ok(()),
        Ok(_) => Err(tail(&read_log(log))),
        Err(error) => Err(error.to_string()),
    }
}

/// Cargo tells tests and benchmarks this folder; an example has to ask for it.
fn build_folder() -> PathBuf {
    if let Some(folder) = option_env!("CARGO_TARGET_TMPDIR") {
        return folder.into();
    }
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--offline", "--format-version", "1"])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .expect("cargo");
    let metadata: Value = serde_json::from_slice(&output.stdout).expect("cargo's metadata");
    Path::new(metadata["build_directory"].as_str().expect("a build directory")).join("tmp")
}
