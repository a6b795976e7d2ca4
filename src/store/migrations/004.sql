-- Bans that wait for their user to come to a room that is not public.
CREATE TABLE deferred_bans (
    room   TEXT NOT NULL,
    user   TEXT NOT NULL,
    reason TEXT,
    PRIMARY KEY (room, user)
) STRICT, WITHOUT ROWID;

-- The bans in rooms that are not public that the bot has checked for having hit an outsider.
CREATE TABLE reviewed_bans (
    room TEXT NOT NULL,
    user TEXT NOT NULL,
    PRIMARY KEY (room, user)
) STRICT, WITHOUT ROWID;

-- The watched lists whose rules are all in `list_rules`. `is_vetted` says that none of them has
-- changed since they went through the mass-change limit.
CREATE TABLE stored_lists (
    room      TEXT PRIMARY KEY,
    successor TEXT NOT NULL DEFAULT 'null',
    is_vetted INTEGER NOT NULL DEFAULT FALSE
) STRICT, WITHOUT ROWID;

-- `rule` is NULL for content that the bot can't use. A release that reads rules differently has to
-- empty both tables, so that each list is read again.
CREATE TABLE list_rules (
    room       TEXT NOT NULL,
    event_type TEXT NOT NULL,
    state_key  TEXT NOT NULL,
    event      TEXT NOT NULL,
    rule       TEXT,
    UNIQUE (room, event_type, state_key)
) STRICT;
CREATE INDEX list_rules_by_event ON list_rules (event);

-- What the protections know of each user. `reputation` is NULL for a newcomer who has said nothing.
CREATE TABLE people (
    user       TEXT PRIMARY KEY,
    reputation TEXT,
    is_trusted INTEGER NOT NULL DEFAULT FALSE
) STRICT, WITHOUT ROWID;
CREATE INDEX people_trusted ON people (user) WHERE is_trusted;

INSERT INTO people (user, reputation)
SELECT key, value -> '$.standing[1]' FROM judged WHERE key GLOB '@*';
INSERT INTO people (user, is_trusted) SELECT user, TRUE FROM trusted WHERE TRUE
ON CONFLICT DO UPDATE SET is_trusted = TRUE;
DELETE FROM judged WHERE key GLOB '@*';
DROP TABLE trusted;

-- What the protections have found, for 30 days. `excerpt` is empty unless the text is the user's own.
CREATE TABLE findings (
    id            INTEGER PRIMARY KEY,
    at            INTEGER NOT NULL,
    user          TEXT,
    room          TEXT,
    event         TEXT,
    protection    TEXT NOT NULL,
    matched       TEXT NOT NULL,
    excerpt       TEXT NOT NULL,
    consequence   TEXT NOT NULL,
    is_watch_only INTEGER NOT NULL,
    wave          INTEGER NOT NULL REFERENCES waves
) STRICT;
CREATE INDEX findings_by_user ON findings (user);
CREATE INDEX findings_by_time ON findings (at);
