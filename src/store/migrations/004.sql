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
