-- Times are milliseconds since 1970. Structured values are JSON.

CREATE TABLE settings (
    key   TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;

-- Events of the management room. The row outlives its content, so that no event runs twice.
CREATE TABLE inbox (
    seq         INTEGER PRIMARY KEY,
    event_id    TEXT NOT NULL UNIQUE,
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
