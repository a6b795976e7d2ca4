//! Settings as people write them, and the messages for their mistakes.

use std::fs;

use secrecy::ExposeSecret;
use tempfile::TempDir;

use super::*;

const EXAMPLE: &str = include_str!("../../config.example.toml");
const MINIMAL: &str = r##"[matrix]
homeserver = "https://matrix.example.org"
user = "@synmod:example.org"
management_room = "#moderation:example.org"
password = "s3crét"
"##;

fn load_in(dir: &Path, variables: &[(&str, &str)]) -> Result<Config, String> {
    let variables = variables.iter().map(|(name, value)| (name.into(), value.into()));
    Source::load(&dir.join("config.toml"), variables)
        .and_then(|source| Config::from_source(&source))
        .map_err(|error| error.to_string().replace(&format!("{}/", dir.display()), ""))
}

fn folder_with(file: impl AsRef<[u8]>) -> TempDir {
    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("config.toml"), file).unwrap();
    dir
}

fn load(file: impl AsRef<[u8]>, variables: &[(&str, &str)]) -> Result<Config, String> {
    load_in(folder_with(file).path(), variables)
}

fn password(config: &Config) -> &str {
    match &config.matrix.credential {
        Credential::Password(password) => password.expose_secret(),
        Credential::Token(_) => panic!("expected a password"),
    }
}

#[test]
fn the_example_loads_with_the_documented_defaults() {
    let dir = folder_with(EXAMPLE);
    let config = load_in(dir.path(), &[]).unwrap();
    assert_eq!(config.matrix.user, "@synmod:example.org");
    assert_eq!(config.admin_api.media_url.as_str(), "https://matrix.example.org/");
    assert_eq!(config.storage.dir, dir.path().join("data"));
    assert_eq!(config.health.listen, None);

    let examples =
        ["password", "access_token", "url", "media_url", "listen", "appeal", "secret", "client_"];
    let uncommented: String = EXAMPLE
        .lines()
        .map(|line| match line.strip_prefix("# ") {
            Some(setting)
                if setting.contains(" = ")
                    && !examples.iter().any(|key| setting.starts_with(key)) =>
            {
                format!("{setting}\n")
            }
            _ => format!("{line}\n"),
        })
        .collect();
    fs::write(dir.path().join("config.toml"), uncommented).unwrap();
    assert_eq!(format!("{:?}", load_in(dir.path(), &[]).unwrap()), format!("{config:?}"));
}

#[test]
fn the_example_shows_every_key() {
    let mut section = "";
    let mut shown = Vec::new();
    for line in EXAMPLE.lines() {
        if line.starts_with('[') {
            section = line.trim_matches(['[', ']']);
        } else if let Some((name, _)) = line.trim_start_matches("# ").split_once(" = ") {
            shown.push(format!("{section}.{name}"));
        }
    }
    assert_eq!(shown, keys::ALL);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let marked = format!("\u{feff}{}", MINIMAL.replace('\n', "\r\n"));
    let files: [Vec<u8>; 5] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        MINIMAL.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        MINIMAL.replace('\n', "\r").into(),
    ];
    for file in files {
        assert_eq!(password(&load(file, &[]).unwrap()), "s3crét");
    }
}

#[test]
fn a_legacy_code_page_is_not_guessed() {
    let (file, ..) = encoding_rs::WINDOWS_1252.encode(MINIMAL);
    assert_eq!(
        load(file, &[]).unwrap_err(),
        "can't read config.toml: line 5 is neither UTF-8 nor UTF-16. Save the file as UTF-8"
    );
}

#[test]
fn urls_are_taken_as_people_type_them() {
    for (typed, meant) in [
        ("matrix.example.org", "https://matrix.example.org/"),
        ("matrix.example.org:8448/", "https://matrix.example.org:8448/"),
        ("HTTPS://Matrix.Example.org//", "https://matrix.example.org/"),
        ("localhost:8008", "http://localhost:8008/"),
        ("[::1]:8008", "http://[::1]:8008/"),
        ("http://synapse:8008/_synapse/admin/", "http://synapse:8008/"),
        ("https://example.org/chat/_matrix/client", "https://example.org/chat/"),
    ] {
        assert_eq!(value::url(typed).unwrap().as_str(), meant);
    }
}

#[test]
fn the_management_room_may_be_a_link() {
    for link in [
        "https://matrix.to/#/!abc:example.org?via=other.org",
        "https://matrix.to/#/%21abc%3Aexample.org?via=other.org",
        "matrix:roomid/abc:example.org?via=other.org",
    ] {
        let matrix = load(MINIMAL, &[("SYNMOD_MATRIX__MANAGEMENT_ROOM", link)]).unwrap().matrix;
        assert_eq!(matrix.management_room, "!abc:example.org");
        assert_eq!(matrix.via, ["other.org"]);
    }
}

#[test]
fn variables_override_the_file() {
    let config = load(
        MINIMAL,
        &[
            ("SYNMOD_MATRIX__PASSWORD", "007.10"),
            ("SYNMOD_MATRIX__PREFIX", ""),
            ("SYNMOD_MATRIX__LIFT_RATE_LIMIT", "false"),
            ("SYNMOD_TEAM__ADMINS", "@a:example.org, @b:example.org"),
            ("SYNMOD_TEAM__SECOND_APPROVAL", r#"["delete-room", "deactivate"]"#),
            ("SYNMOD_REPORTS__POLL_EVERY", "off"),
            ("SYNMOD_HEALTH__LISTEN", "9464"),
            ("SYNMOD_PORT", "tcp://10.0.0.1:9464"),
        ],
    )
    .unwrap();
    assert_eq!(password(&config), "007.10");
    assert_eq!(config.matrix.prefix, "!");
    assert!(!config.matrix.lift_rate_limit);
    assert_eq!(config.team.admins, ["@a:example.org", "@b:example.org"]);
    assert_eq!(config.team.second_approval, ["delete-room", "deactivate"]);
    assert_eq!(config.reports.poll_every, None);
    assert_eq!(config.health.listen.unwrap().to_string(), "127.0.0.1:9464");
}

#[test]
fn variables_alone_are_enough() {
    let dir = TempDir::new().unwrap();
    let variables = [
        ("SYNMOD_MATRIX__ACCESS_TOKEN", "syt_abc\n"),
        ("SYNMOD_MATRIX__HOMESERVER", "example.org"),
        ("SYNMOD_MATRIX__USER", "@synmod:example.org"),
        ("SYNMOD_MATRIX__MANAGEMENT_ROOM", "#moderation:example.org"),
    ];
    let credential = load_in(dir.path(), &variables).unwrap().matrix.credential;
    assert!(matches!(credential, Credential::Token(token) if token.expose_secret() == "syt_abc"));
    assert!(load_in(dir.path(), &variables[..1]).unwrap_err().contains("synmod init"));
}

#[test]
fn a_secret_file_lies_beside_the_config_and_loses_its_final_newline() {
    let dir = folder_with(MINIMAL);
    fs::write(dir.path().join("secret"), "\u{feff}two words \r\n").unwrap();
    let config = load_in(dir.path(), &[("SYNMOD_MATRIX__PASSWORD_FILE", "secret")]).unwrap();
    assert_eq!(password(&config), "two words ");
}

#[test]
fn mistakes_are_named_with_their_remedy() {
    for (addition, message) in [
        (
            "prefx = '!'",
            "`matrix.prefx` in config.toml is not a setting. \
             The nearest one is `prefix` under [matrix]",
        ),
        ("admins = []", "The nearest one is `admins` under [team]"),
        ("[admin-api]\naccess_token = 'x'", "The nearest one is `access_token` under [admin_api]"),
        ("access_token = 'x'", "both `matrix.password` in config.toml and `matrix.access_token`"),
        ("prefix = “!”", "line 6, is not valid TOML"),
        ("prefix = “!”", "Replace the curly quotes"),
        ("[team]\nstale_after = 300", "is not a duration like 90s"),
        ("[team]\nconfirm_within = '5M'", "minutes or months"),
        ("[team]\nconfirm_within = '0s'", "more than zero"),
        ("[team]\nadmins = ['admin']", "\"admin\" is not a user ID"),
        ("[team]\nadmins = ['@a:b.org']\nviewers = ['@a:b.org']", "under one role"),
        ("[policy]\nconfirm_above = -1", "not a whole number"),
    ] {
        let error = load(format!("{MINIMAL}{addition}"), &[]).unwrap_err();
        assert!(error.contains(message), "{addition}: {error}");
    }
    assert_eq!(
        load("", &[]).unwrap_err(),
        "`matrix.homeserver` is not set. Add it to config.toml (`homeserver` under [matrix]) \
         or set SYNMOD_MATRIX__HOMESERVER"
    );
    for name in ["SYNMOD_MATRIX_PASSWORD", "SYNMOD_MATRIX__PASWORD"] {
        assert_eq!(
            load(MINIMAL, &[(name, "x")]).unwrap_err(),
            format!("{name} is not a setting. The nearest one is SYNMOD_MATRIX__PASSWORD")
        );
    }
}

#[test]
fn no_message_quotes_a_secret() {
    for line in [
        "password = 31337",
        "password = x31337",
        "password = \"31337",
        "password = \"\\q31337\"",
        "password = [\"31337\"]",
        "password = 31337313373133731337313373133731337313373133731337",
        "password: 31337",
        "pasword = \"31337\"",
        "password_file = \"31337\"",
        "access_token = \"31337 x\"",
        "password = \"x\"\n[admin_api]\nurl = \"https://me:31337@example.org\"",
    ] {
        let error = load(MINIMAL.replace("password = \"s3crét\"", line), &[]).unwrap_err();
        assert!(!error.contains("31337"), "{error}");
    }
    assert!(!format!("{:?}", load(MINIMAL, &[]).unwrap()).contains("s3cr"));
}
