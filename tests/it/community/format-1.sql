-- A database of format 1, as the bot wrote it. Never edit it: later releases must open it as it is.
PRAGMA foreign_keys = OFF;
BEGIN TRANSACTION;
CREATE TABLE acl_entries (
    room  TEXT NOT NULL,
    entry TEXT NOT NULL,
    PRIMARY KEY (room, entry)
) STRICT, WITHOUT ROWID;
INSERT INTO "acl_entries" VALUES('!protected-room','spam.example');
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
INSERT INTO "actions" VALUES(1,1797868846557,'change','protect-room','@admin:test.local','admin',0,NULL,'done','Protecting !protected-room','$gW02EBmMebMO1ZYruSoKgDhR_o11qxZB9vXX0X9InWg',NULL,1,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Protect "},{"code":"!protected-room"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
INSERT INTO "actions" VALUES(2,1797868849024,'change','watch','@admin:test.local','admin',0,NULL,'done','Watching !watched-list as theirs, with 0 rules','$zr0YD4hnVYJSAZKhSvCkFL8cvK_vyCryuh5UJawvLDI',NULL,2,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Watch "},{"code":"!watched-list"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
INSERT INTO "actions" VALUES(3,1797868853749,'unattended','ban','@synmod:test.local','moderator',0,'policy list theirs','done','Banned spam.example in !protected-room',NULL,NULL,2,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Update the server ACLs from the watched lists"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
INSERT INTO "actions" VALUES(4,1797868856091,'unattended','ban','@synmod:test.local','moderator',0,'policy list theirs','cancelled','Not run: Ban 2 members for the watched lists',NULL,NULL,2,NULL,NULL,1,1,NULL,1797869156091,'@moderator:test.local',NULL,'{"proposal":[{"text":"Ban 2 members for the watched lists"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
INSERT INTO "actions" VALUES(5,1797868858402,'change','mute','@moderator:test.local','moderator',0,NULL,'done','Muted @loud:test.local in !protected-room','$rvUZxXhHOwbHsHiHxUWsgbpn4VrP7mmFBF_FbWXRO-c',NULL,4,NULL,60000,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Mute "},{"code":"@loud:test.local"},{"text":" in "},{"code":"!protected-room"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[]}');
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
INSERT INTO "holds" VALUES('@crowd*',4);
CREATE TABLE inbox (
    seq         INTEGER PRIMARY KEY,
    event_id    TEXT NOT NULL UNIQUE,
    received    INTEGER NOT NULL DEFAULT (unixepoch() * 1000),
    ciphertext  BLOB UNIQUE,
    sealed      TEXT,
    incoming    TEXT
) STRICT;
INSERT INTO "inbox" VALUES(1,'$gW02EBmMebMO1ZYruSoKgDhR_o11qxZB9vXX0X9InWg',1797868846000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(2,'$zr0YD4hnVYJSAZKhSvCkFL8cvK_vyCryuh5UJawvLDI',1797868848000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(3,'$SauLNe53gRqhoAvphWhhdNKCB7vziyRnkt6gnyfNjcc',1797868856000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(4,'$rvUZxXhHOwbHsHiHxUWsgbpn4VrP7mmFBF_FbWXRO-c',1797868858000,NULL,NULL,NULL);
CREATE TABLE mutes (
    room    TEXT NOT NULL,
    user    TEXT NOT NULL,
    level   INTEGER NOT NULL,
    earlier INTEGER,
    PRIMARY KEY (room, user)
) STRICT, WITHOUT ROWID;
INSERT INTO "mutes" VALUES('!protected-room','@loud:test.local',-1,20);
CREATE TABLE notes (
    key    TEXT PRIMARY KEY,
    target TEXT NOT NULL,
    author TEXT NOT NULL,
    at     INTEGER NOT NULL,
    text   TEXT NOT NULL
) STRICT;
CREATE TABLE outbox (
    id       INTEGER PRIMARY KEY,
    txn_id   TEXT NOT NULL,
    outgoing TEXT,
    file     BLOB,
    event_id TEXT UNIQUE
) STRICT;
INSERT INTO "outbox" VALUES(1,'DD1899F8B55A3E04FC3CC32C7AD90219',NULL,NULL,'$9wEgENIOL2NOK2L0feJfhuHHQkMPvK9X_1kFIPsO1ek');
INSERT INTO "outbox" VALUES(2,'65850D634B5E26931CE950FAEF0FF845',NULL,NULL,'$b26sttriUMuiT2ZoFLuuvsgr4jtiNT1ed_qFA7tBfL4');
INSERT INTO "outbox" VALUES(3,'ACD2759F6C9B9ED8C2C564E19976214D',NULL,NULL,'$VuLd6IPfwIYxebloCbgkeUpJaqZBPBcmrVyRLRCpEIA');
INSERT INTO "outbox" VALUES(4,'DBF8EBB570CF63AE3507F805CC8FB442',NULL,NULL,'$LqKNBvkm9MK1uB6prtE9fV-PiWq1iNgOnRCZiFyvZXs');
INSERT INTO "outbox" VALUES(5,'1A9BABC56032171D0EC7E42506ECE179',NULL,NULL,'$O4WyIlpKeYuNpWvp0mIWeejIV2x2VTtXMEwyTX-bxLA');
INSERT INTO "outbox" VALUES(6,'1B6F08A796204E3DA7900F99D45A5CEB',NULL,NULL,'$t-gypRApvrd-Zu5Y9oSbCRfcXvyTYSck8yTz2ieiy54');
INSERT INTO "outbox" VALUES(7,'D29A3C26D7B7D41CDC91D396445ABB94',NULL,NULL,'$CxIWjhrB11K5dktxU4AvNjrq_lWnJRyX2ri7vecj2GM');
INSERT INTO "outbox" VALUES(8,'6605197967DE99E2D168A6E7247004DF',NULL,NULL,'$JE8mjJLnpMAMDs4-27jkywAjcwLkfDO1EPPO-HEN57Q');
INSERT INTO "outbox" VALUES(9,'E114B3C55208FD743F4232BF83A82250',NULL,NULL,'$h4_BzXoRzWBY7Yyi54QEgixWLJkeXE87uNwzCzt8ZSI');
CREATE TABLE prompts (
    message INTEGER PRIMARY KEY REFERENCES outbox,
    action  INTEGER NOT NULL REFERENCES actions
) STRICT;
INSERT INTO "prompts" VALUES(4,4);
CREATE TABLE protected_rooms (room TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
INSERT INTO "protected_rooms" VALUES('!protected-room');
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
INSERT INTO "settings" VALUES('digested','3');
INSERT INTO "settings" VALUES('community_problems','["On hold after a mass ban that nobody confirmed: 1 rule of theirs. Review with !apply-lists"]');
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
INSERT INTO "steps" VALUES(1,1,0,0,0,'{"step":"set_protected","address":{"room":"!protected-room","via":[]},"space":null,"on":true,"leaves":false}','protection of !protected-room',NULL,'done','{"step":"set_protected","address":{"room":"!protected-room","via":[]},"space":null,"on":false,"leaves":true}','{}','{"headline":[{"text":"Protecting"},{"text":" "},{"code":"!protected-room"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(2,2,0,0,0,'{"step":"set_watched","address":{"room":"!watched-list","via":[]},"code":"theirs","on":true,"leaves":false}','watching of !watched-list',NULL,'done','{"step":"set_watched","address":{"room":"!watched-list","via":[]},"code":null,"on":false,"leaves":true}','{}','{"headline":[{"text":"Watching "},{"code":"!watched-list"},{"text":" as "},{"code":"theirs"},{"text":", with 0 rules"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(3,3,0,0,0,'{"step":"set_acl","room":"!protected-room","deny":["spam.example"],"lift":[],"is_listed":true}','ban of spam.example in !protected-room',NULL,'done','{"step":"set_acl","room":"!protected-room","deny":[],"lift":["spam.example"],"is_listed":false}','{}','{"headline":[{"text":"Banned"},{"text":" "},{"code":"spam.example"},{"text":" in "},{"code":"!protected-room"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(4,4,0,0,0,'{"step":"set_ban","room":"!protected-room","user":"@crowd1:test.local","on":true,"reason":"listed","needs_rule":true,"counted":"sanctions"}','ban of @crowd1:test.local in !protected-room',NULL,'planned',NULL,'{}',NULL,0);
INSERT INTO "steps" VALUES(5,4,0,1,0,'{"step":"set_ban","room":"!protected-room","user":"@crowd2:test.local","on":true,"reason":"listed","needs_rule":true,"counted":"sanctions"}','ban of @crowd2:test.local in !protected-room',NULL,'planned',NULL,'{}',NULL,0);
INSERT INTO "steps" VALUES(6,5,0,0,0,'{"step":"set_mute","room":"!protected-room","user":"@loud:test.local","on":true,"counted":"rooms"}','mute of @loud:test.local in !protected-room',NULL,'done','{"step":"set_mute","room":"!protected-room","user":"@loud:test.local","on":false,"counted":"rooms"}','{}','{"headline":[{"text":"Muted "},{"code":"@loud:test.local"},{"text":" in "},{"code":"!protected-room"}],"blocks":[],"footer":[]}',0);
CREATE TABLE targets (
    target   TEXT NOT NULL,
    action   INTEGER NOT NULL REFERENCES actions,
    is_named INTEGER NOT NULL,
    deed     TEXT,
    PRIMARY KEY (target, action)
) STRICT, WITHOUT ROWID;
INSERT INTO "targets" VALUES('!protected-room',1,1,'protected');
INSERT INTO "targets" VALUES('!protected-room',3,0,'server ACLs updated');
INSERT INTO "targets" VALUES('!watched-list',2,1,'lists watched');
INSERT INTO "targets" VALUES('@crowd1:test.local',4,1,NULL);
INSERT INTO "targets" VALUES('@crowd2:test.local',4,1,NULL);
INSERT INTO "targets" VALUES('@loud:test.local',5,1,'muted in rooms');
INSERT INTO "targets" VALUES('spam.example',3,0,'server ACLs updated');
CREATE TABLE timers (
    step        INTEGER PRIMARY KEY REFERENCES steps,
    action      INTEGER NOT NULL REFERENCES actions,
    facet       TEXT,
    lift        TEXT NOT NULL,
    due         INTEGER NOT NULL,
    attempts    INTEGER NOT NULL DEFAULT 0,
    replaced_by INTEGER REFERENCES steps
) STRICT;
INSERT INTO "timers" VALUES(6,5,'mute of @loud:test.local in !protected-room','{"step":"set_mute","room":"!protected-room","user":"@loud:test.local","on":false,"counted":"rooms"}',1797868918888,0,NULL);
CREATE TABLE upgrades (room TEXT PRIMARY KEY, successor TEXT NOT NULL) STRICT, WITHOUT ROWID;
CREATE TABLE watched_lists (room TEXT PRIMARY KEY, code TEXT NOT NULL UNIQUE) STRICT, WITHOUT ROWID;
INSERT INTO "watched_lists" VALUES('!watched-list','theirs');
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
