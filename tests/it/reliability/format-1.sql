-- A database of format 1, as the bot wrote it. Never edit it: later releases must open it as it is.
PRAGMA foreign_keys = OFF;
BEGIN TRANSACTION;
CREATE TABLE acl_entries (
    room  TEXT NOT NULL,
    entry TEXT NOT NULL,
    PRIMARY KEY (room, entry)
) STRICT, WITHOUT ROWID;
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
INSERT INTO "actions" VALUES(1,1797766326593,'change','lock','@moderator:test.local','moderator',0,'stolen','done','Locked @locked:test.local','$Rooq_ou9dz1u3BYX2P6Uba9Bi1fYpX_4eY8Q37Uq1oE',NULL,1,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Lock"},{"text":" "},{"code":"@locked:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
INSERT INTO "actions" VALUES(2,1797766327205,'change','note','@moderator:test.local','moderator',0,NULL,'done','Noted on @waiting:test.local: “a stored note”','$Kbi2A3VcqTgiLw41pgx0D5rP5OWY6-Ofu8q-m-Uquvw',NULL,2,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Add a note on "},{"code":"@waiting:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
INSERT INTO "actions" VALUES(3,1797766327554,'change','deactivate','@moderator:test.local','moderator',0,'spam','awaiting','Deactivate @waiting:test.local?','$v3r5Uqq1n4xCjJBfgSJcBb3BjCkS9LJcnTQqrO8gDI0',NULL,3,NULL,NULL,0,0,NULL,4951366327572,NULL,NULL,'{"proposal":[{"text":"Deactivate "},{"code":"@waiting:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
INSERT INTO "actions" VALUES(4,1797766328101,'change','suspend','@moderator:test.local','moderator',0,NULL,'done','Suspended @timed:test.local','$m8tQC1p4bLz5KQYqFgcW0Exk8MN25BhFzytbXut-cBU',NULL,4,NULL,60000,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Suspend"},{"text":" "},{"code":"@timed:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
CREATE TABLE cases (
    id          INTEGER PRIMARY KEY,
    accused     TEXT NOT NULL,
    room        TEXT,
    event       TEXT,
    claimed_by  TEXT,
    resolved_by TEXT,
    note        TEXT
) STRICT;
CREATE TABLE holds (
    entity TEXT PRIMARY KEY,
    action INTEGER NOT NULL REFERENCES actions
) STRICT, WITHOUT ROWID;
CREATE TABLE inbox (
    seq         INTEGER PRIMARY KEY,
    event_id    TEXT NOT NULL UNIQUE,
    received    INTEGER NOT NULL DEFAULT (unixepoch() * 1000),
    ciphertext  BLOB UNIQUE,
    sealed      TEXT,
    incoming    TEXT
) STRICT;
INSERT INTO "inbox" VALUES(1,'$Rooq_ou9dz1u3BYX2P6Uba9Bi1fYpX_4eY8Q37Uq1oE',1797766326000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(2,'$Kbi2A3VcqTgiLw41pgx0D5rP5OWY6-Ofu8q-m-Uquvw',1797766327000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(3,'$v3r5Uqq1n4xCjJBfgSJcBb3BjCkS9LJcnTQqrO8gDI0',1797766327000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(4,'$m8tQC1p4bLz5KQYqFgcW0Exk8MN25BhFzytbXut-cBU',1797766328000,NULL,NULL,NULL);
CREATE TABLE mutes (
    room    TEXT NOT NULL,
    user    TEXT NOT NULL,
    level   INTEGER NOT NULL,
    earlier INTEGER,
    PRIMARY KEY (room, user)
) STRICT, WITHOUT ROWID;
CREATE TABLE notes (
    key    TEXT PRIMARY KEY,
    target TEXT NOT NULL,
    author TEXT NOT NULL,
    at     INTEGER NOT NULL,
    text   TEXT NOT NULL
) STRICT;
INSERT INTO "notes" VALUES('41cfbeec46774810b1bd9e3c7ecdf1f4','@waiting:test.local','@moderator:test.local',1797766327205,'a stored note');
CREATE TABLE outbox (
    id       INTEGER PRIMARY KEY,
    txn_id   TEXT NOT NULL,
    outgoing TEXT,
    file     BLOB,
    event_id TEXT UNIQUE
) STRICT;
INSERT INTO "outbox" VALUES(1,'BE9E74141B796B677382020D8E798268',NULL,NULL,'$s-UPtMLLEY728zyIUMtvdpDolltfk-OrJ3ox8q3_1Jo');
INSERT INTO "outbox" VALUES(2,'F62CAC501EC6B3B85A48C70B909A8BDF',NULL,NULL,'$A0OR1mbXn42gHcQB5P_2vw6fPpWyAX7wAIbvSJm-z8M');
INSERT INTO "outbox" VALUES(3,'0237EAB31EB4D418912F208CACAC179C',NULL,NULL,'$4gFV6rZbYfCMKtb3UxmjvWLqYZ_vH_yzqvMkyhLbv_w');
INSERT INTO "outbox" VALUES(4,'0A0AAC18267DA492F08FAB155F130018',NULL,NULL,'$ywkyipRMMJlwkbkiAKVpexZMPzSYKS48nkXjZdaP8GE');
INSERT INTO "outbox" VALUES(5,'27116B7F0B281A2B579986C3999F622B',NULL,NULL,'$a8vFRT2dI_9daXum_zUKqxtINbvQmrDTS9raS6Wndm0');
INSERT INTO "outbox" VALUES(6,'B1AF29D8DBB5972E145F6B8EDDAE1E76',NULL,NULL,'$eTOw8I8FmpGKSE8yQzIJImNB4j--vY-aEt6l1-fomTw');
CREATE TABLE prompts (
    message INTEGER PRIMARY KEY REFERENCES outbox,
    action  INTEGER NOT NULL REFERENCES actions
) STRICT;
INSERT INTO "prompts" VALUES(3,3);
CREATE TABLE protected_rooms (room TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TABLE reports (
    key      TEXT PRIMARY KEY,
    in_case  INTEGER NOT NULL REFERENCES cases,
    reporter TEXT NOT NULL,
    reason   TEXT,
    received INTEGER NOT NULL,
    is_told  INTEGER NOT NULL DEFAULT FALSE
) STRICT;
CREATE TABLE settings (
    key   TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;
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
INSERT INTO "steps" VALUES(1,1,0,0,0,'{"step":"set_sanction","user":"@locked:test.local","sanction":"lock","on":true}','lock of @locked:test.local',NULL,'done','{"step":"set_sanction","user":"@locked:test.local","sanction":"lock","on":false}','{}','{"headline":[{"text":"Locked"},{"text":" "},{"code":"@locked:test.local"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(2,2,0,0,0,'{"step":"set_note","target":{"user":"@waiting:test.local"},"note":{"key":"41cfbeec46774810b1bd9e3c7ecdf1f4","author":"@moderator:test.local","at":"2026-12-20T11:32:07.205196662Z","text":"a stored note"},"present":true}',NULL,NULL,'done','{"step":"set_note","target":{"user":"@waiting:test.local"},"note":{"key":"41cfbeec46774810b1bd9e3c7ecdf1f4","author":"@moderator:test.local","at":"2026-12-20T11:32:07.205196662Z","text":"a stored note"},"present":false}','{}','{"headline":[{"text":"Noted on "},{"code":"@waiting:test.local"},{"text":": "},{"quoted":"a stored note"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(3,3,0,0,0,'{"step":"deactivate","user":"@waiting:test.local","erase":false}','deactivation of @waiting:test.local',NULL,'planned',NULL,'{}',NULL,0);
INSERT INTO "steps" VALUES(4,4,0,0,0,'{"step":"set_sanction","user":"@timed:test.local","sanction":"suspension","on":true}','suspend of @timed:test.local',NULL,'done','{"step":"set_sanction","user":"@timed:test.local","sanction":"suspension","on":false}','{}','{"headline":[{"text":"Suspended"},{"text":" "},{"code":"@timed:test.local"}],"blocks":[],"footer":[]}',0);
CREATE TABLE targets (
    target   TEXT NOT NULL,
    action   INTEGER NOT NULL REFERENCES actions,
    is_named INTEGER NOT NULL,
    deed     TEXT,
    PRIMARY KEY (target, action)
) STRICT, WITHOUT ROWID;
INSERT INTO "targets" VALUES('@locked:test.local',1,1,'locked');
INSERT INTO "targets" VALUES('@timed:test.local',4,1,'suspended');
INSERT INTO "targets" VALUES('@waiting:test.local',2,1,NULL);
INSERT INTO "targets" VALUES('@waiting:test.local',3,1,NULL);
CREATE TABLE timers (
    step        INTEGER PRIMARY KEY REFERENCES steps,
    action      INTEGER NOT NULL REFERENCES actions,
    facet       TEXT,
    lift        TEXT NOT NULL,
    due         INTEGER NOT NULL,
    attempts    INTEGER NOT NULL DEFAULT 0,
    replaced_by INTEGER REFERENCES steps
) STRICT;
INSERT INTO "timers" VALUES(4,4,'suspend of @timed:test.local','{"step":"set_sanction","user":"@timed:test.local","sanction":"suspension","on":false}',1797766388242,0,NULL);
CREATE TABLE upgrades (room TEXT PRIMARY KEY, successor TEXT NOT NULL) STRICT, WITHOUT ROWID;
CREATE TABLE watched_lists (room TEXT PRIMARY KEY, code TEXT NOT NULL UNIQUE) STRICT, WITHOUT ROWID;
CREATE INDEX inbox_open ON inbox (seq) WHERE incoming IS NOT NULL;
CREATE INDEX inbox_sealed ON inbox (seq) WHERE sealed IS NOT NULL;
CREATE INDEX outbox_open ON outbox (id) WHERE outgoing IS NOT NULL;
CREATE INDEX actions_by_status ON actions (status);
CREATE INDEX actions_by_actor ON actions (actor);
CREATE INDEX actions_by_time ON actions (at);
CREATE INDEX actions_by_origin ON actions (origin_event);
CREATE INDEX actions_unattended ON actions (id) WHERE kind = 'unattended';
CREATE INDEX actions_by_reverted ON actions (reverts) WHERE reverts IS NOT NULL;
CREATE INDEX targets_by_action ON targets (action);
CREATE INDEX prompts_by_action ON prompts (action);
CREATE INDEX steps_by_action ON steps (action, task, position);
CREATE INDEX steps_by_facet ON steps (facet) WHERE facet IS NOT NULL;
CREATE INDEX timers_by_due ON timers (due) WHERE replaced_by IS NULL;
CREATE INDEX timers_by_facet ON timers (facet);
CREATE INDEX timers_by_action ON timers (action);
CREATE INDEX notes_by_target ON notes (target, at);
CREATE INDEX cases_by_subject ON cases (accused, event);
CREATE INDEX reports_by_case ON reports (in_case);
CREATE INDEX reports_by_time ON reports (received);
CREATE INDEX reports_untold ON reports (in_case) WHERE NOT is_told;
COMMIT;
PRAGMA user_version = 1;
