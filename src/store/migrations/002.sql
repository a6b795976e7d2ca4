-- The part of a followed room that has not been dealt with yet, between two of the server's tokens.
CREATE TABLE unread (
    room  TEXT PRIMARY KEY,
    since TEXT NOT NULL,
    until TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- Who has joined, knocked or been invited, and has not been checked against every rule yet.
CREATE TABLE arrivals (
    id   INTEGER PRIMARY KEY AUTOINCREMENT,
    room TEXT NOT NULL,
    user TEXT NOT NULL,
    UNIQUE (room, user)
) STRICT;

ALTER TABLE watched_lists ADD COLUMN redact INTEGER NOT NULL DEFAULT FALSE;
ALTER TABLE watched_lists ADD COLUMN block_rooms INTEGER NOT NULL DEFAULT FALSE;
ALTER TABLE watched_lists ADD COLUMN suspend INTEGER NOT NULL DEFAULT FALSE;

-- What a list has asked for besides bans is done once, so that an undo lasts.
CREATE INDEX steps_of_lists ON steps (id)
WHERE json_extract(step, '$.step') = 'enforce_list' AND json_extract(memo, '$.lapsed') IS NULL;

CREATE TABLE followed_spaces (space TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- The rooms of a followed space that are not new, and so stay as the team has left them.
CREATE TABLE space_rooms (
    space TEXT NOT NULL REFERENCES followed_spaces ON DELETE CASCADE ON UPDATE CASCADE,
    room  TEXT NOT NULL,
    PRIMARY KEY (space, room)
) STRICT, WITHOUT ROWID;

-- Bans that people have made in their clients. `offered` is when the team was told.
CREATE TABLE client_bans (
    user    TEXT PRIMARY KEY,
    room    TEXT NOT NULL,
    sender  TEXT NOT NULL,
    reason  TEXT,
    offered INTEGER
) STRICT, WITHOUT ROWID;
