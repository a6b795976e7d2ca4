-- The action that a message of the bot is about, so that a reply to it can mean that action.
ALTER TABLE outbox ADD COLUMN action INTEGER REFERENCES actions;
UPDATE outbox SET action = (SELECT action FROM prompts WHERE message = outbox.id)
WHERE id IN (SELECT message FROM prompts);

CREATE INDEX actions_by_thread ON actions (origin_thread) WHERE origin_thread IS NOT NULL;

-- Who may read an action's reason. These three commands have always said that they pass it on.
ALTER TABLE actions ADD COLUMN audience TEXT NOT NULL DEFAULT 'team';
UPDATE actions SET audience = 'rooms' WHERE kind = 'change' AND command IN ('ban', 'kick', 'redact');

-- What was said about a report is personal data, and a word after these commands may be a secret.
UPDATE actions SET is_personal = TRUE WHERE command IN ('claim', 'resolve')
    OR reverts IN (SELECT id FROM actions WHERE command IN ('claim', 'resolve'))
    OR command IN ('reset-password', 'reactivate', 'create-token', 'edit-token', 'delete-token')
    AND (reason IS NOT NULL OR status = 'refused');

-- What a message of the bot is about. One that is about an action has the subject of that action.
ALTER TABLE outbox ADD COLUMN subject TEXT;
ALTER TABLE actions ADD COLUMN subject TEXT;
CREATE INDEX actions_by_report ON actions (subject ->> 'report') WHERE subject ->> 'report' NOT NULL;

-- For a reaction: the card that it was made on, and a name that all such reactions on it share.
ALTER TABLE actions ADD COLUMN origin_card TEXT;
ALTER TABLE actions ADD COLUMN tap TEXT;
CREATE INDEX actions_by_tap ON actions (tap) WHERE tap IS NOT NULL;

-- Nobody typed how long its sanctions last.
ALTER TABLE actions ADD COLUMN is_default_length INTEGER NOT NULL DEFAULT FALSE;

-- A command that could not be understood.
ALTER TABLE actions ADD COLUMN is_slip INTEGER NOT NULL DEFAULT FALSE;
CREATE INDEX actions_of_note ON actions (id, is_personal, kind, is_slip) WHERE kind != 'look_up' AND NOT is_slip;

-- In a flood, several cases share the card of the first. `card_state` is 0 while the card is up to
-- date, 1 once it is not, and 2 while it is being written anew.
ALTER TABLE cases ADD COLUMN card INTEGER REFERENCES outbox;
ALTER TABLE cases ADD COLUMN carded_at INTEGER;
ALTER TABLE cases ADD COLUMN card_state INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cases ADD COLUMN resolved_at INTEGER;
-- The action that resolved it by dealing with what was reported.
ALTER TABLE cases ADD COLUMN resolved_with INTEGER REFERENCES actions;
CREATE INDEX cases_by_card ON cases (card) WHERE card IS NOT NULL;
CREATE INDEX cases_by_card_time ON cases (carded_at) WHERE carded_at IS NOT NULL;
CREATE INDEX cases_outdated ON cases (card) WHERE card_state > 0;
CREATE INDEX cases_by_resolution ON cases (resolved_with) WHERE resolved_with IS NOT NULL;

-- The rooms whose members have been made regulars, and those members until the judge has heard.
CREATE TABLE enrolled_rooms (room TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TABLE founders (user TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- What the judge of the protections knows of a user, a room or a wave. It holds no text.
CREATE TABLE judged (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER) STRICT, WITHOUT ROWID;
CREATE INDEX judged_by_expiry ON judged (expires) WHERE expires IS NOT NULL;

CREATE TABLE terms (term TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TABLE trusted (user TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- `earlier` is the content of the join rules before, and `rule` what the bot has set.
CREATE TABLE lockdowns (room TEXT PRIMARY KEY, earlier TEXT NOT NULL, rule TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- What the protections have decided, until it is in the journal.
CREATE TABLE rulings (id INTEGER PRIMARY KEY, wave INTEGER NOT NULL, ruling TEXT NOT NULL) STRICT;

-- A wave's key is the time at which it was first found. All its actions are undone together.
CREATE TABLE waves (
    key         INTEGER PRIMARY KEY,
    story       TEXT NOT NULL,
    card        INTEGER REFERENCES outbox,
    is_outdated INTEGER NOT NULL DEFAULT TRUE,
    undone_by   TEXT
) STRICT;
CREATE INDEX waves_outdated ON waves (key) WHERE is_outdated;
ALTER TABLE actions ADD COLUMN wave INTEGER;
CREATE INDEX actions_by_wave ON actions (wave) WHERE wave IS NOT NULL;
DROP INDEX actions_unattended;
CREATE INDEX actions_unattended ON actions (id) WHERE kind = 'unattended' AND wave IS NULL;
