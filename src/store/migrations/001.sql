-- Times are milliseconds since 1970. Structured values are JSON.

CREATE TABLE settings (
    key   TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;

-- Events of the management room. The row outlives its content, so that no event runs twice.
CREATE TABLE inbox (
    seq         INTEGER PRIMARY KEY,
    event_id    TEXT NOT NULL UNIQUE,
    received    INTEGER NOT NULL DEFAULT (unixepoch() * 1000),
    ciphertext  BLOB UNIQUE,
    sealed      TEXT,
    incoming    TEXT
) STRICT;
CREATE INDEX inbox_open ON inbox (seq) WHERE incoming IS NOT NULL;
CREATE INDEX inbox_sealed ON inbox (seq) WHERE sealed IS NOT NULL;

CREATE TABLE outbox (
    id       INTEGER PRIMARY KEY,
    txn_id   TEXT NOT NULL,
    outgoing TEXT,
    file     BLOB,
    event_id TEXT UNIQUE
) STRICT;
CREATE INDEX outbox_open ON outbox (id) WHERE outgoing IS NOT NULL;

-- The journal: every change, refused attempt and look-up of personal data.
CREATE TABLE actions (
    id             INTEGER PRIMARY KEY,
    at             INTEGER NOT NULL,
    kind           TEXT NOT NULL,
    command        TEXT NOT NULL,
    actor          TEXT NOT NULL,
    role           TEXT NOT NULL,
    is_personal    INTEGER NOT NULL,
    reason         TEXT,
    status         TEXT NOT NULL,
    summary        TEXT NOT NULL,
    origin_event   TEXT,
    origin_thread  TEXT,
    turn           INTEGER NOT NULL,
    reverts        INTEGER REFERENCES actions,
    lasts          INTEGER,
    is_confirmed   INTEGER NOT NULL,
    needs_approval INTEGER NOT NULL,
    approver       TEXT,
    expires        INTEGER,
    stopped_by     TEXT,
    progress       INTEGER REFERENCES outbox,
    wording        TEXT
) STRICT;
CREATE INDEX actions_by_status ON actions (status);
CREATE INDEX actions_by_actor ON actions (actor);
CREATE INDEX actions_by_time ON actions (at);
CREATE INDEX actions_by_origin ON actions (origin_event);
CREATE INDEX actions_unattended ON actions (id) WHERE kind = 'unattended';
CREATE INDEX actions_by_reverted ON actions (reverts) WHERE reverts IS NOT NULL;

-- `is_named`: the command named it, as opposed to a file in a room that it named.
-- `deed`: what happened to it, once something has.
CREATE TABLE targets (
    target   TEXT NOT NULL,
    action   INTEGER NOT NULL REFERENCES actions,
    is_named INTEGER NOT NULL,
    deed     TEXT,
    PRIMARY KEY (target, action)
) STRICT, WITHOUT ROWID;
CREATE INDEX targets_by_action ON targets (action);

-- The messages on which a reaction confirms or cancels an action.
CREATE TABLE prompts (
    message INTEGER PRIMARY KEY REFERENCES outbox,
    action  INTEGER NOT NULL REFERENCES actions
) STRICT;
CREATE INDEX prompts_by_action ON prompts (action);

-- Stages run in order, their tasks side by side, and a task's steps in order of (position, id).
-- The parts of a step share its position.
CREATE TABLE steps (
    id        INTEGER PRIMARY KEY,
    action    INTEGER NOT NULL REFERENCES actions,
    stage     INTEGER NOT NULL,
    task      INTEGER NOT NULL,
    position  INTEGER NOT NULL,
    step      TEXT NOT NULL,
    facet     TEXT,
    reverts   INTEGER REFERENCES steps,
    state     TEXT NOT NULL DEFAULT 'planned',
    undo      TEXT,
    memo      TEXT NOT NULL DEFAULT '{}',
    result    TEXT,
    is_undone INTEGER NOT NULL DEFAULT FALSE
) STRICT;
CREATE INDEX steps_by_action ON steps (action, task, position);
CREATE INDEX steps_by_facet ON steps (facet) WHERE facet IS NOT NULL;

-- `lift` ends what `step` began. A replaced timer is kept: undoing what replaced it revives it.
CREATE TABLE timers (
    step        INTEGER PRIMARY KEY REFERENCES steps,
    action      INTEGER NOT NULL REFERENCES actions,
    facet       TEXT,
    lift        TEXT NOT NULL,
    due         INTEGER NOT NULL,
    attempts    INTEGER NOT NULL DEFAULT 0,
    replaced_by INTEGER REFERENCES steps
) STRICT;
CREATE INDEX timers_by_due ON timers (due) WHERE replaced_by IS NULL;
CREATE INDEX timers_by_facet ON timers (facet);
CREATE INDEX timers_by_action ON timers (action);

CREATE TABLE notes (
    key    TEXT PRIMARY KEY,
    target TEXT NOT NULL,
    author TEXT NOT NULL,
    at     INTEGER NOT NULL,
    text   TEXT NOT NULL
) STRICT;
CREATE INDEX notes_by_target ON notes (target, at);

CREATE TABLE protected_rooms (room TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- Upgrades of protected rooms. A sanction that began in one room ends in its successor.
CREATE TABLE upgrades (room TEXT PRIMARY KEY, successor TEXT NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE watched_lists (room TEXT PRIMARY KEY, code TEXT NOT NULL UNIQUE) STRICT, WITHOUT ROWID;

-- The ACL entries that are there for a list's sake, and go when its rule does.
CREATE TABLE acl_entries (
    room  TEXT NOT NULL,
    entry TEXT NOT NULL,
    PRIMARY KEY (room, entry)
) STRICT, WITHOUT ROWID;

-- `earlier` is NULL for someone who had the room's default level.
CREATE TABLE mutes (
    room    TEXT NOT NULL,
    user    TEXT NOT NULL,
    level   INTEGER NOT NULL,
    earlier INTEGER,
    PRIMARY KEY (room, user)
) STRICT, WITHOUT ROWID;

-- The rules behind a mass ban. They apply to nobody until its action has run.
CREATE TABLE holds (
    entity TEXT PRIMARY KEY,
    action INTEGER NOT NULL REFERENCES actions
) STRICT, WITHOUT ROWID;

-- What the team calls a report: all reports about one event or user, until it is resolved.
CREATE TABLE cases (
    id          INTEGER PRIMARY KEY,
    accused     TEXT NOT NULL,
    room        TEXT,
    event       TEXT,
    claimed_by  TEXT,
    resolved_by TEXT,
    note        TEXT
) STRICT;
CREATE INDEX cases_by_subject ON cases (accused, event);

CREATE TABLE reports (
    key      TEXT PRIMARY KEY,
    in_case  INTEGER NOT NULL REFERENCES cases,
    reporter TEXT NOT NULL,
    reason   TEXT,
    received INTEGER NOT NULL,
    is_told  INTEGER NOT NULL DEFAULT FALSE
) STRICT;
CREATE INDEX reports_by_case ON reports (in_case);
CREATE INDEX reports_by_time ON reports (received);
CREATE INDEX reports_untold ON reports (in_case) WHERE NOT is_told;
