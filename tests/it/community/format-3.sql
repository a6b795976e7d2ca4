-- A database of format 3, as the bot wrote it. Never edit it: later releases must open it as it is.
-- The session is left out, and the end of spammer1's bans is moved a century ahead.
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
, audience TEXT NOT NULL DEFAULT 'team', subject TEXT, origin_card TEXT, tap TEXT, is_default_length INTEGER NOT NULL DEFAULT FALSE, is_slip INTEGER NOT NULL DEFAULT FALSE, wave INTEGER) STRICT;
INSERT INTO "actions" VALUES(1,1798162353786,'change','protect-room','@admin:test.local','admin',0,NULL,'done','Protecting !protected-room','$CFd2Fqmf3NgRQKxbMVLb4RswntpWYqcHPF7EQrsMqfY',NULL,1,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Protect "},{"code":"!protected-room"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[{"room":"!protected-room"}],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(2,1798162355114,'change','protect-room','@admin:test.local','admin',0,NULL,'done','Protecting !locked-room','$wePMWuMux0Rp29D1r8a8bmzqT14RIJSQ0JR1-g586YU',NULL,2,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Protect "},{"code":"!locked-room"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[{"room":"!locked-room"}],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(3,1798162356213,'change','watch','@admin:test.local','admin',0,NULL,'done','Watching !watched-list as theirs, with 0 rules','$VVRMUwM-riOsHg3DHIQkd20b13wxA6tkrEOLJ_AVPF4',NULL,3,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Watch "},{"code":"!watched-list"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[{"room":"!watched-list"}],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(4,1798162358617,'change','filter','@moderator:test.local','moderator',0,NULL,'done','Added “cheap pills” to the filter','$4oz6P_C1-jNXmqPXkvrblbOknPEYSDZ7zuolsj12Y-U',NULL,4,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Add "},{"quoted":"cheap pills"},{"text":" to the filter"}],"summary":null,"idle":null,"scope":null,"remarks":[[{"text":"It has no effect until "},{"code":"!enable words"}]],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(5,1798162359450,'change','filter','@moderator:test.local','moderator',0,NULL,'done','Added “spam.example” to the filter','$_A28MJHv019IAXZH9kODA_bDN_vcmCnCtyk5WAPi1vA',NULL,5,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Add "},{"quoted":"spam.example"},{"text":" to the filter"}],"summary":null,"idle":null,"scope":null,"remarks":[[{"text":"It has no effect until "},{"code":"!enable words"}]],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(6,1798162360121,'change','filter','@moderator:test.local','moderator',0,NULL,'done','Added “fr[e3]+ coins” to the filter','$YClgSiygUSbveVc0T_C8VP6ZAaHfioooNmXqW9l3abk',NULL,6,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Add "},{"quoted":"fr[e3]+ coins"},{"text":" to the filter"}],"summary":null,"idle":null,"scope":null,"remarks":[[{"text":"It has no effect until "},{"code":"!enable words"}]],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(7,1798162360436,'change','enable','@admin:test.local','admin',0,NULL,'done','words is now on','$VB_k9Jshnp9M_mn-zqUmHjuNuOG5lqH04rEYvHxIYns',NULL,7,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Enable "},{"code":"words"}],"summary":null,"idle":null,"scope":null,"remarks":[[{"text":"Finds a term of the filter. Newcomers: ban for 1 day. Regulars: mute for 10 minutes."}]],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(8,1798162360885,'change','trust','@moderator:test.local','moderator',0,NULL,'done','Trusted @trusted:test.local: no protection judges them','$oNMbkjQsFUCOdlkM2ha-XclesKEcqllFD5n5I1GpycI',NULL,8,NULL,NULL,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Trust "},{"code":"@trusted:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[{"user":"@trusted:test.local"}],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(9,1798162362679,'change','deactivate','@admin:test.local','moderator',0,NULL,'awaiting','Deactivate @waiting:test.local?','$KLPg-Tm2bsolBrm7cnpkkN6ffwAqhL1bDDpsxREJqNg',NULL,9,NULL,NULL,0,0,NULL,4951762362798,NULL,NULL,'{"proposal":[{"text":"Deactivate "},{"code":"@waiting:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":{"headline":[{"text":"Deactivate "},{"code":"@waiting:test.local"}],"blocks":[{"line":[{"strong":"Destroys:"},{"text":" "},{"text":"1 device, membership of 0 rooms"},{"text":", password, keys, addresses"},{"text":", settings, key backups"}]},{"line":[{"strong":"Keeps:"},{"text":" "},{"text":"their messages and uploads"},{"text":", name and avatar"}]},{"line":[{"strong":"This can''t be undone."}]}],"footer":[],"shows_ids":true},"settles_reports":false}','team','{"targets":[{"user":"@waiting:test.local"}],"message":null,"report":null,"card":null}',NULL,NULL,1,0,NULL);
INSERT INTO "actions" VALUES(10,1798162364263,'unattended','redact','@synmod:test.local','moderator',0,'Banned automatically for 1 day, on suspicion of spam.','done','Done: Automatic ban of @spammer1:test.local',NULL,NULL,9,NULL,86400000,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Automatic ban of "},{"code":"@spammer1:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','rooms','{"targets":[{"user":"@spammer1:test.local"}],"message":null,"report":null,"card":null}',NULL,NULL,1,0,1798162363906);
INSERT INTO "actions" VALUES(11,1798162366951,'change','suspend','@moderator:test.local','moderator',0,NULL,'done','Suspended @timed:test.local','$mk1zDuCrGMTfcL3DacOYTuIb1diASlOuCfto3go9UzQ',NULL,10,NULL,180000,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Suspend"},{"text":" "},{"code":"@timed:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[{"user":"@timed:test.local"}],"message":null,"report":null,"card":null}',NULL,NULL,0,0,NULL);
INSERT INTO "actions" VALUES(12,1798162367795,'change','mute','@moderator:test.local','moderator',0,NULL,'done','Muted @loud:test.local in !protected-room','$Cg5dXnaRzBtG9gMy67q5woeTySLi1j0_jsAZYLU0uz8',NULL,11,NULL,180000,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Mute "},{"code":"@loud:test.local"},{"text":" in "},{"code":"!protected-room"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[{"user":"@loud:test.local"}],"message":null,"report":null,"card":null}',NULL,NULL,0,0,NULL);
INSERT INTO "actions" VALUES(13,1798162369264,'change','lockdown','@moderator:test.local','moderator',0,NULL,'done','Locked down !locked-room: newcomers have to knock','$toJ81aay2Bn3OfBHhwFzT6gk_tHCETjhAY0KhiSTFes',NULL,12,NULL,180000,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Lock down "},{"code":"!locked-room"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','team','{"targets":[{"room":"!locked-room"}],"message":null,"report":null,"card":null}',NULL,NULL,0,0,NULL);
INSERT INTO "actions" VALUES(14,1798162370562,'unattended','redact','@synmod:test.local','moderator',0,'Banned automatically for 1 day, on suspicion of spam.','running','Automatic ban of @spammer2:test.local',NULL,NULL,12,NULL,86400000,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Automatic ban of "},{"code":"@spammer2:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','rooms','{"targets":[{"user":"@spammer2:test.local"}],"message":null,"report":null,"card":null}',NULL,NULL,1,0,1798162363906);
INSERT INTO "actions" VALUES(15,1798162370847,'unattended','redact','@synmod:test.local','moderator',0,'Banned automatically for 1 day, on suspicion of spam.','running','Automatic ban of @spammer3:test.local',NULL,NULL,12,NULL,86400000,1,0,NULL,NULL,NULL,NULL,'{"proposal":[{"text":"Automatic ban of "},{"code":"@spammer3:test.local"}],"summary":null,"idle":null,"scope":null,"remarks":[],"skipped":[],"shortfalls":[],"shown":null,"settles_reports":false}','rooms','{"targets":[{"user":"@spammer3:test.local"}],"message":null,"report":null,"card":null}',NULL,NULL,1,0,1798162363906);
CREATE TABLE arrivals (
    id   INTEGER PRIMARY KEY AUTOINCREMENT,
    room TEXT NOT NULL,
    user TEXT NOT NULL,
    UNIQUE (room, user)
) STRICT;
CREATE TABLE cases (
    id          INTEGER PRIMARY KEY,
    accused     TEXT NOT NULL,
    room        TEXT,
    event       TEXT,
    claimed_by  TEXT,
    resolved_by TEXT,
    note        TEXT
, card INTEGER REFERENCES outbox, carded_at INTEGER, card_state INTEGER NOT NULL DEFAULT 0, resolved_at INTEGER, resolved_with INTEGER REFERENCES actions) STRICT;
INSERT INTO "cases" VALUES(1,'@rude:test.local','!protected-room','$reported',NULL,NULL,NULL,10,1798162361839,0,NULL,NULL);
CREATE TABLE client_bans (
    user    TEXT PRIMARY KEY,
    room    TEXT NOT NULL,
    sender  TEXT NOT NULL,
    reason  TEXT,
    offered INTEGER
) STRICT, WITHOUT ROWID;
CREATE TABLE enrolled_rooms (room TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
INSERT INTO "enrolled_rooms" VALUES('!locked-room');
INSERT INTO "enrolled_rooms" VALUES('!protected-room');
CREATE TABLE followed_spaces (space TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TABLE founders (user TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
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
INSERT INTO "inbox" VALUES(1,'$CFd2Fqmf3NgRQKxbMVLb4RswntpWYqcHPF7EQrsMqfY',1798162353000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(2,'$wePMWuMux0Rp29D1r8a8bmzqT14RIJSQ0JR1-g586YU',1798162355000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(3,'$VVRMUwM-riOsHg3DHIQkd20b13wxA6tkrEOLJ_AVPF4',1798162356000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(4,'$4oz6P_C1-jNXmqPXkvrblbOknPEYSDZ7zuolsj12Y-U',1798162358000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(5,'$_A28MJHv019IAXZH9kODA_bDN_vcmCnCtyk5WAPi1vA',1798162359000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(6,'$YClgSiygUSbveVc0T_C8VP6ZAaHfioooNmXqW9l3abk',1798162359000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(7,'$VB_k9Jshnp9M_mn-zqUmHjuNuOG5lqH04rEYvHxIYns',1798162360000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(8,'$oNMbkjQsFUCOdlkM2ha-XclesKEcqllFD5n5I1GpycI',1798162360000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(9,'$KLPg-Tm2bsolBrm7cnpkkN6ffwAqhL1bDDpsxREJqNg',1798162362000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(10,'$mk1zDuCrGMTfcL3DacOYTuIb1diASlOuCfto3go9UzQ',1798162366000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(11,'$Cg5dXnaRzBtG9gMy67q5woeTySLi1j0_jsAZYLU0uz8',1798162367000,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES(12,'$toJ81aay2Bn3OfBHhwFzT6gk_tHCETjhAY0KhiSTFes',1798162369000,NULL,NULL,NULL);
CREATE TABLE judged (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER) STRICT, WITHOUT ROWID;
INSERT INTO "judged" VALUES('1798162363906','{"wave":{"key":1798162363906,"protection":"words","watch":false,"regular":null,"last":1798162363906,"is_undone":false,"prints":[]}}',1798248763906);
INSERT INTO "judged" VALUES('@owner:test.local','{"standing":["@owner:test.local",{"harmless":0,"regular_from":0}]}',NULL);
INSERT INTO "judged" VALUES('@regular:test.local','{"standing":["@regular:test.local",{"harmless":0,"regular_from":0}]}',NULL);
INSERT INTO "judged" VALUES('@rude:test.local','{"standing":["@rude:test.local",{"harmless":1}]}',NULL);
INSERT INTO "judged" VALUES('@spammer1:test.local','{"standing":["@spammer1:test.local",{"harmless":0,"last_offence":1798162363906,"sanction":{"protection":"words","wave":1798162363906,"then":"ban","until":1798248763906}}]}',NULL);
INSERT INTO "judged" VALUES('@spammer2:test.local','{"standing":["@spammer2:test.local",{"harmless":0,"last_offence":1798162370471,"sanction":{"protection":"words","wave":1798162363906,"then":"ban","until":1798248770471}}]}',NULL);
INSERT INTO "judged" VALUES('@spammer3:test.local','{"standing":["@spammer3:test.local",{"harmless":0,"last_offence":1798162370742,"sanction":{"protection":"words","wave":1798162363906,"then":"ban","until":1798248770742}}]}',NULL);
INSERT INTO "judged" VALUES('@spammer4:test.local','{"standing":["@spammer4:test.local",{"harmless":0,"last_offence":1798162371390,"sanction":{"protection":"words","wave":1798162363906,"then":"ban","until":1798248771390}}]}',NULL);
INSERT INTO "judged" VALUES('@synmod:test.local','{"standing":["@synmod:test.local",{"harmless":0,"regular_from":0}]}',NULL);
CREATE TABLE lockdowns (room TEXT PRIMARY KEY, earlier TEXT NOT NULL, rule TEXT NOT NULL) STRICT, WITHOUT ROWID;
INSERT INTO "lockdowns" VALUES('!locked-room','{"join_rule":"public"}','knock');
CREATE TABLE mutes (
    room    TEXT NOT NULL,
    user    TEXT NOT NULL,
    level   INTEGER NOT NULL,
    earlier INTEGER,
    PRIMARY KEY (room, user)
) STRICT, WITHOUT ROWID;
INSERT INTO "mutes" VALUES('!protected-room','@loud:test.local',-1,NULL);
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
, action INTEGER REFERENCES actions, subject TEXT) STRICT;
INSERT INTO "outbox" VALUES(1,'725DB0A001A8B7EA75672CA990336536',NULL,NULL,'$u11Cdse9IWULW1VkoHwYddZzY9Ps6QER4A7a6FQqqIw',NULL,NULL);
INSERT INTO "outbox" VALUES(2,'EC74E9563EC6E89D9C689FA373192BF3',NULL,NULL,'$tUio8HUBdQ36ZkZVBcoIcZ8y3QYd19owtfSxv7rZmxA',1,NULL);
INSERT INTO "outbox" VALUES(3,'563FAC6CBA2355202B111C0715562EBE',NULL,NULL,'$ARlevFkd8ru4OT-eQgINl3VSER7M2_nWDNZr-gXd3SU',2,NULL);
INSERT INTO "outbox" VALUES(4,'ADE18AAB3F0273ABD4948D165A948D24',NULL,NULL,'$24yBc_JzuP-55qC99v3PXlbaejLIrg3jGOyECN7NpXE',3,NULL);
INSERT INTO "outbox" VALUES(5,'C87D957198648E668D3DC7D677EF16CF',NULL,NULL,'$L42LtC0_79QBjTKGMSCoy-GjQYaAnfTG_f3upb0bnuo',4,NULL);
INSERT INTO "outbox" VALUES(6,'7352F30FFCCC2441BFE76595F03867C2',NULL,NULL,'$wqO5jhPT5lSTPoDDmmtIR08v6TE95aBS4WoBceQ82PA',5,NULL);
INSERT INTO "outbox" VALUES(7,'0200ED142000A1BE734A70AF9C61378A',NULL,NULL,'$24fg3OLAL1MLy2Y8wH6UTFrq1gGsegcMmgaBDoVuFQ0',6,NULL);
INSERT INTO "outbox" VALUES(8,'4ABC4261E58D900EBAA53BE365806EA6',NULL,NULL,'$Yt3J6shDXusnDDkIM95oHzYEkZTo9wPDmIiDlbc3PTo',7,NULL);
INSERT INTO "outbox" VALUES(9,'8A90ADF630089C9BED3AB70C74BC506D',NULL,NULL,'$6VrwnE77jNUC9hkvPkx9W2FFFBGQupEcdeX5vZ0rdok',8,NULL);
INSERT INTO "outbox" VALUES(10,'89564339FCB9AA07B79CEE754C52A2D4',NULL,NULL,'$report-card',NULL,'{"targets":[{"user":"@rude:test.local"}],"message":{"room":"!protected-room","event":"$reported"},"report":1,"card":"report"}');
INSERT INTO "outbox" VALUES(11,'B9028E7F7EFD3C96F0A17135E9D6BD7D',NULL,NULL,'$912gIKSgoK4S5Hireajyku71b79-ZuxTotbICHvZbW0',NULL,NULL);
INSERT INTO "outbox" VALUES(12,'819242F6A676ED4DA4C422696B39A907',NULL,NULL,'$1zdfZmIz0llBeKjYk0qMfdBYZ4KR63Jzgda3o2UxWRA',NULL,NULL);
INSERT INTO "outbox" VALUES(13,'484108B1FF384ABC38C5ACB80178A16D',NULL,NULL,'$fdcHB3GNWb2LvYVtp0ExRMowan6l0TY6hPe-c6Cds9k',NULL,NULL);
INSERT INTO "outbox" VALUES(14,'134D8E247C8D5A6562CCCE34EB259765',NULL,NULL,'$A2k_WAEeVdydngdm2L4-VLqC0fJPt0uCpMqAavuiCkU',NULL,NULL);
INSERT INTO "outbox" VALUES(15,'F6523BDFD7AC984C43B0E90FA2F428ED',NULL,NULL,'$preview',9,NULL);
INSERT INTO "outbox" VALUES(16,'BD422F3E34895455B5825D6E84D4CDB6',NULL,NULL,'$WHG-kirEryQ9_UcUYb0ZyM5DbJMh005uTUvZRV2h-zY',NULL,NULL);
INSERT INTO "outbox" VALUES(17,'739B96C6692DDC91C03BB46899E95F10',NULL,NULL,'$2cMg_SUhwXVwZletvND-6Lf-XTQJls_Ut0FG65E6k8s',NULL,NULL);
INSERT INTO "outbox" VALUES(18,'2B0F6A6E6A48DFEB98212DD3946549B9',NULL,NULL,'$alert',10,'{"targets":[{"user":"@spammer1:test.local"},{"user":"@spammer2:test.local"},{"user":"@spammer3:test.local"}],"message":null,"report":null,"card":{"alert":1798162363906}}');
INSERT INTO "outbox" VALUES(19,'F6EF6F6581124D233C09D5F43805F823',NULL,NULL,'$5aORxijDQjcBB3HMNF06YbFrQZAYjISI-0CoDFP2MoA',NULL,NULL);
INSERT INTO "outbox" VALUES(20,'D641BD68F159FE5B7BEE15C8009B01C2',NULL,NULL,'$TjT0orLAHb9o40jTtngS8k_GIc2aVK9ah9zeajsHQDo',NULL,NULL);
INSERT INTO "outbox" VALUES(21,'8EA3BF4241D80D0F4FB050BD44E8A870',NULL,NULL,'$JuMdFMg5haRaVZLg29uEXxcR294h3ocEtjSFJRxKTic',NULL,'{"targets":[{"user":"@spammer1:test.local"}],"message":{"room":"!protected-room","event":"$spam-1"},"report":null,"card":{"alert":1798162363906}}');
INSERT INTO "outbox" VALUES(22,'330B7DE2EA3241E3A476F836072849FC',NULL,NULL,'$F445vurr6ib_LrQq0LlIixA-MEM1C1BjRPujoig9bwI',11,NULL);
INSERT INTO "outbox" VALUES(23,'8702C187C7E77BD6C0A3C6FE40E86CB2',NULL,NULL,'$tuI0EwjQaj3q17oOKgCVb0qkFOugNRVwidHiNcl23bk',12,NULL);
INSERT INTO "outbox" VALUES(24,'AA680667ED4AE5CC91498EDB96431D8A',NULL,NULL,'$Luzk2TCOtRecYTKNb4vnHzy_K4nZNv2kW_HkMmEHmno',13,NULL);
INSERT INTO "outbox" VALUES(25,'C4F75F2D7FCA548B6671CF56AD627FD0',NULL,NULL,'$RjXO0-S5X_2aHzkeQzdXz0IrU3CYfB1BGTEu8UBFrR4',NULL,'{"targets":[{"user":"@spammer1:test.local"},{"user":"@spammer2:test.local"},{"user":"@spammer3:test.local"}],"message":null,"report":null,"card":{"alert":1798162363906}}');
CREATE TABLE prompts (
    message INTEGER PRIMARY KEY REFERENCES outbox,
    action  INTEGER NOT NULL REFERENCES actions
) STRICT;
INSERT INTO "prompts" VALUES(15,9);
CREATE TABLE protected_rooms (room TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
INSERT INTO "protected_rooms" VALUES('!locked-room');
INSERT INTO "protected_rooms" VALUES('!protected-room');
CREATE TABLE reports (
    key      TEXT PRIMARY KEY,
    in_case  INTEGER NOT NULL REFERENCES cases,
    reporter TEXT NOT NULL,
    reason   TEXT,
    received INTEGER NOT NULL,
    is_told  INTEGER NOT NULL DEFAULT FALSE
) STRICT;
INSERT INTO "reports" VALUES('event 2 1798162361450',1,'@regular:test.local','rude',1798162361450,1);
CREATE TABLE rulings (id INTEGER PRIMARY KEY, wave INTEGER NOT NULL, ruling TEXT NOT NULL) STRICT;
INSERT INTO "rulings" VALUES(1,1798162363906,'{"wave":1798162363906,"room":"!protected-room","user":"@spammer4:test.local","is_regular":false,"then":"ban","seconds":86400,"is_further":false,"events":[["!protected-room","$spam-4"]],"files":[]}');
CREATE TABLE settings (
    key   TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;
INSERT INTO "settings" VALUES('protections.settings','{"general":{"words":{"watch":false,"max":null,"per_seconds":null,"then":null,"lasting_seconds":null,"everyone":false,"kinds":null}},"rooms":{}}');
INSERT INTO "settings" VALUES('reports.started','true');
INSERT INTO "settings" VALUES('notified.report','"2026-12-25T01:32:41.824877025Z"');
INSERT INTO "settings" VALUES('notified.alert','"2026-12-25T01:32:44.420047769Z"');
CREATE TABLE space_rooms (
    space TEXT NOT NULL REFERENCES followed_spaces ON DELETE CASCADE ON UPDATE CASCADE,
    room  TEXT NOT NULL,
    PRIMARY KEY (space, room)
) STRICT, WITHOUT ROWID;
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
INSERT INTO "steps" VALUES(1,1,0,0,0,'{"step":"set_protected","address":{"room":"!protected-room","via":[]},"space":null,"on":true,"leaves":false,"is_unseen":false}','protection of !protected-room',NULL,'done','{"step":"set_protected","address":{"room":"!protected-room","via":[]},"space":null,"on":false,"leaves":true,"is_unseen":false}','{}','{"headline":[{"text":"Protecting"},{"text":" "},{"code":"!protected-room"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(2,2,0,0,0,'{"step":"set_protected","address":{"room":"!locked-room","via":[]},"space":null,"on":true,"leaves":false,"is_unseen":false}','protection of !locked-room',NULL,'done','{"step":"set_protected","address":{"room":"!locked-room","via":[]},"space":null,"on":false,"leaves":true,"is_unseen":false}','{}','{"headline":[{"text":"Protecting"},{"text":" "},{"code":"!locked-room"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(3,3,0,0,0,'{"step":"set_watched","address":{"room":"!watched-list","via":[]},"code":"theirs","options":{"redact":false,"block_rooms":false,"suspend":false},"on":true,"leaves":false}','watching of !watched-list',NULL,'done','{"step":"set_watched","address":{"room":"!watched-list","via":[]},"code":null,"options":null,"on":false,"leaves":true}','{}','{"headline":[{"text":"Watching "},{"code":"!watched-list"},{"text":" as "},{"code":"theirs"},{"text":", with 0 rules"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(4,4,0,0,0,'{"step":"set_terms","terms":[{"kind":"word","text":"cheap pills"}],"on":true}',NULL,NULL,'done','{"step":"set_terms","terms":[{"kind":"word","text":"cheap pills"}],"on":false}','{"changed":1}','{"headline":[{"text":"Added "},{"quoted":"cheap pills"},{"text":" to the filter"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(5,5,0,0,0,'{"step":"set_terms","terms":[{"kind":"domain","text":"spam.example"}],"on":true}',NULL,NULL,'done','{"step":"set_terms","terms":[{"kind":"domain","text":"spam.example"}],"on":false}','{"changed":1}','{"headline":[{"text":"Added "},{"quoted":"spam.example"},{"text":" to the filter"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(6,6,0,0,0,'{"step":"set_terms","terms":[{"kind":"regex","text":"fr[e3]+ coins"}],"on":true}',NULL,NULL,'done','{"step":"set_terms","terms":[{"kind":"regex","text":"fr[e3]+ coins"}],"on":false}','{"changed":1}','{"headline":[{"text":"Added "},{"quoted":"fr[e3]+ coins"},{"text":" to the filter"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(7,7,0,0,0,'{"step":"tune_protection","protection":"words","room":null,"to":{"on":{"watch":false,"max":null,"per_seconds":null,"then":null,"lasting_seconds":null,"everyone":false,"kinds":null}}}','setting of words in all rooms',NULL,'done','{"step":"tune_protection","protection":"words","room":null,"to":"off"}','{}','{"headline":[{"code":"words"},{"text":" is now on"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(8,8,0,0,0,'{"step":"set_trust","user":"@trusted:test.local","on":true}','trust of @trusted:test.local',NULL,'done','{"step":"set_trust","user":"@trusted:test.local","on":false}','{}','{"headline":[{"text":"Trusted "},{"code":"@trusted:test.local"},{"text":": no protection judges them"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(9,9,0,0,0,'{"step":"deactivate","user":"@waiting:test.local","erase":false}','deactivation of @waiting:test.local',NULL,'planned',NULL,'{}',NULL,0);
INSERT INTO "steps" VALUES(10,10,0,0,0,'{"step":"remove_event","room":"!protected-room","event":"$spam-1","sender":"@spammer1:test.local"}','removal of $spam-1',NULL,'done',NULL,'{}','{"headline":[{"text":"Removed a message from "},{"code":"@spammer1:test.local"}],"blocks":[{"line":[{"text":"It has no end, and keeps none: lift it first to time it."}]}],"footer":[]}',0);
INSERT INTO "steps" VALUES(11,10,0,1,0,'{"step":"set_ban","room":"!protected-room","user":"@spammer1:test.local","on":true,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":true}','ban of @spammer1:test.local in !protected-room',NULL,'done','{"step":"set_ban","room":"!protected-room","user":"@spammer1:test.local","on":false,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":false}','{}','{"headline":[{"text":"Banned "},{"code":"@spammer1:test.local"},{"text":" in "},{"code":"!protected-room"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(12,10,1,2,0,'{"step":"set_ban","room":"!locked-room","user":"@spammer1:test.local","on":true,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":true}','ban of @spammer1:test.local in !locked-room',NULL,'done','{"step":"set_ban","room":"!locked-room","user":"@spammer1:test.local","on":false,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":false}','{}','{"headline":[{"text":"Banned "},{"code":"@spammer1:test.local"},{"text":" in "},{"code":"!locked-room"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(13,11,0,0,0,'{"step":"set_sanction","user":"@timed:test.local","sanction":"suspension","on":true}','suspend of @timed:test.local',NULL,'done','{"step":"set_sanction","user":"@timed:test.local","sanction":"suspension","on":false}','{}','{"headline":[{"text":"Suspended"},{"text":" "},{"code":"@timed:test.local"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(14,12,0,0,0,'{"step":"set_mute","room":"!protected-room","user":"@loud:test.local","on":true,"counted":"rooms"}','mute of @loud:test.local in !protected-room',NULL,'done','{"step":"set_mute","room":"!protected-room","user":"@loud:test.local","on":false,"counted":"rooms"}','{}','{"headline":[{"text":"Muted "},{"code":"@loud:test.local"},{"text":" in "},{"code":"!protected-room"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(15,13,0,0,0,'{"step":"set_lockdown","room":"!locked-room","on":true}','lockdown of !locked-room',NULL,'done','{"step":"set_lockdown","room":"!locked-room","on":false}','{}','{"headline":[{"text":"Locked down "},{"code":"!locked-room"},{"text":": newcomers have to knock"}],"blocks":[],"footer":[]}',0);
INSERT INTO "steps" VALUES(16,14,0,0,0,'{"step":"remove_event","room":"!protected-room","event":"$spam-2","sender":"@spammer2:test.local"}','removal of $spam-2',NULL,'done',NULL,'{}','{"headline":[{"text":"Removed a message from "},{"code":"@spammer2:test.local"}],"blocks":[{"line":[{"text":"It has no end, and keeps none: lift it first to time it."}]}],"footer":[]}',0);
INSERT INTO "steps" VALUES(17,14,0,1,0,'{"step":"set_ban","room":"!protected-room","user":"@spammer2:test.local","on":true,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":true}','ban of @spammer2:test.local in !protected-room',NULL,'sent','{"step":"set_ban","room":"!protected-room","user":"@spammer2:test.local","on":false,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":false}','{}',NULL,0);
INSERT INTO "steps" VALUES(18,14,1,2,0,'{"step":"set_ban","room":"!locked-room","user":"@spammer2:test.local","on":true,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":true}','ban of @spammer2:test.local in !locked-room',NULL,'planned',NULL,'{}',NULL,0);
INSERT INTO "steps" VALUES(19,15,0,0,0,'{"step":"remove_event","room":"!protected-room","event":"$spam-3","sender":"@spammer3:test.local"}','removal of $spam-3',NULL,'done',NULL,'{}','{"headline":[{"text":"Removed a message from "},{"code":"@spammer3:test.local"}],"blocks":[{"line":[{"text":"It has no end, and keeps none: lift it first to time it."}]}],"footer":[]}',0);
INSERT INTO "steps" VALUES(20,15,0,1,0,'{"step":"set_ban","room":"!protected-room","user":"@spammer3:test.local","on":true,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":true}','ban of @spammer3:test.local in !protected-room',NULL,'sent','{"step":"set_ban","room":"!protected-room","user":"@spammer3:test.local","on":false,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":false}','{}',NULL,0);
INSERT INTO "steps" VALUES(21,15,1,2,0,'{"step":"set_ban","room":"!locked-room","user":"@spammer3:test.local","on":true,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":true}','ban of @spammer3:test.local in !locked-room',NULL,'planned',NULL,'{}',NULL,0);
CREATE TABLE targets (
    target   TEXT NOT NULL,
    action   INTEGER NOT NULL REFERENCES actions,
    is_named INTEGER NOT NULL,
    deed     TEXT,
    PRIMARY KEY (target, action)
) STRICT, WITHOUT ROWID;
INSERT INTO "targets" VALUES('!locked-room',2,1,'protected');
INSERT INTO "targets" VALUES('!locked-room',13,1,'locked down');
INSERT INTO "targets" VALUES('!protected-room',1,1,'protected');
INSERT INTO "targets" VALUES('!watched-list',3,1,'lists watched');
INSERT INTO "targets" VALUES('$spam-2',14,0,'messages removed');
INSERT INTO "targets" VALUES('$spam-1',10,0,'messages removed');
INSERT INTO "targets" VALUES('$spam-3',15,0,'messages removed');
INSERT INTO "targets" VALUES('@loud:test.local',12,1,'muted in rooms');
INSERT INTO "targets" VALUES('@spammer1:test.local',10,1,'messages removed');
INSERT INTO "targets" VALUES('@spammer2:test.local',14,1,'messages removed');
INSERT INTO "targets" VALUES('@spammer3:test.local',15,1,'messages removed');
INSERT INTO "targets" VALUES('@timed:test.local',11,1,'suspended');
INSERT INTO "targets" VALUES('@trusted:test.local',8,1,'trusted');
INSERT INTO "targets" VALUES('@waiting:test.local',9,1,NULL);
CREATE TABLE terms (term TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
INSERT INTO "terms" VALUES('{"kind":"domain","text":"spam.example"}');
INSERT INTO "terms" VALUES('{"kind":"regex","text":"fr[e3]+ coins"}');
INSERT INTO "terms" VALUES('{"kind":"word","text":"cheap pills"}');
CREATE TABLE timers (
    step        INTEGER PRIMARY KEY REFERENCES steps,
    action      INTEGER NOT NULL REFERENCES actions,
    facet       TEXT,
    lift        TEXT NOT NULL,
    due         INTEGER NOT NULL,
    attempts    INTEGER NOT NULL DEFAULT 0,
    replaced_by INTEGER REFERENCES steps
) STRICT;
INSERT INTO "timers" VALUES(11,10,'ban of @spammer1:test.local in !protected-room','{"step":"set_ban","room":"!protected-room","user":"@spammer1:test.local","on":false,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":false}',4951848765223,0,NULL);
INSERT INTO "timers" VALUES(12,10,'ban of @spammer1:test.local in !locked-room','{"step":"set_ban","room":"!locked-room","user":"@spammer1:test.local","on":false,"reason":null,"needs_rule":false,"counted":"sanctions","is_urgent":false}',4951848765838,0,NULL);
INSERT INTO "timers" VALUES(13,11,'suspend of @timed:test.local','{"step":"set_sanction","user":"@timed:test.local","sanction":"suspension","on":false}',1798162547123,0,NULL);
INSERT INTO "timers" VALUES(14,12,'mute of @loud:test.local in !protected-room','{"step":"set_mute","room":"!protected-room","user":"@loud:test.local","on":false,"counted":"rooms"}',1798162548519,0,NULL);
INSERT INTO "timers" VALUES(15,13,'lockdown of !locked-room','{"step":"set_lockdown","room":"!locked-room","on":false}',1798162549951,0,NULL);
CREATE TABLE trusted (user TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
INSERT INTO "trusted" VALUES('@trusted:test.local');
CREATE TABLE unread (
    room  TEXT PRIMARY KEY,
    since TEXT NOT NULL,
    until TEXT NOT NULL
) STRICT, WITHOUT ROWID;
CREATE TABLE upgrades (room TEXT PRIMARY KEY, successor TEXT NOT NULL) STRICT, WITHOUT ROWID;
CREATE TABLE watched_lists (room TEXT PRIMARY KEY, code TEXT NOT NULL UNIQUE, redact INTEGER NOT NULL DEFAULT FALSE, block_rooms INTEGER NOT NULL DEFAULT FALSE, suspend INTEGER NOT NULL DEFAULT FALSE) STRICT, WITHOUT ROWID;
INSERT INTO "watched_lists" VALUES('!watched-list','theirs',0,0,0);
CREATE TABLE waves (
    key         INTEGER PRIMARY KEY,
    story       TEXT NOT NULL,
    card        INTEGER REFERENCES outbox,
    is_outdated INTEGER NOT NULL DEFAULT TRUE,
    undone_by   TEXT
) STRICT;
INSERT INTO "waves" VALUES(1798162363906,'{"protection":"words","watch":false,"is_brake":false,"matched":[{"text":"the term "},{"quoted":"cheap pills"}],"sample":"cheap pills","evidence":{"room":"!protected-room","event":"$spam-1"},"rooms":["!protected-room"],"users":{"@spammer1:test.local":false,"@spammer2:test.local":false,"@spammer3:test.local":false,"@spammer4:test.local":false},"events":4,"refused":{},"outcomes":[["ban",86400,4]],"problem":null}',18,1,NULL);
CREATE INDEX inbox_open ON inbox (seq) WHERE incoming IS NOT NULL;
CREATE INDEX inbox_sealed ON inbox (seq) WHERE sealed IS NOT NULL;
CREATE INDEX outbox_open ON outbox (id) WHERE outgoing IS NOT NULL;
CREATE INDEX actions_by_status ON actions (status);
CREATE INDEX actions_by_actor ON actions (actor);
CREATE INDEX actions_by_time ON actions (at);
CREATE INDEX actions_by_origin ON actions (origin_event);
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
CREATE INDEX steps_of_lists ON steps (id)
WHERE json_extract(step, '$.step') = 'enforce_list' AND json_extract(memo, '$.lapsed') IS NULL;
CREATE INDEX actions_by_thread ON actions (origin_thread) WHERE origin_thread IS NOT NULL;
CREATE INDEX actions_by_report ON actions (subject ->> 'report') WHERE subject ->> 'report' NOT NULL;
CREATE INDEX actions_by_tap ON actions (tap) WHERE tap IS NOT NULL;
CREATE INDEX actions_of_note ON actions (id, is_personal, kind, is_slip) WHERE kind != 'look_up' AND NOT is_slip;
CREATE INDEX cases_by_card ON cases (card) WHERE card IS NOT NULL;
CREATE INDEX cases_by_card_time ON cases (carded_at) WHERE carded_at IS NOT NULL;
CREATE INDEX cases_outdated ON cases (card) WHERE card_state > 0;
CREATE INDEX cases_by_resolution ON cases (resolved_with) WHERE resolved_with IS NOT NULL;
CREATE INDEX judged_by_expiry ON judged (expires) WHERE expires IS NOT NULL;
CREATE INDEX waves_outdated ON waves (key) WHERE is_outdated;
CREATE INDEX actions_by_wave ON actions (wave) WHERE wave IS NOT NULL;
CREATE INDEX actions_unattended ON actions (id) WHERE kind = 'unattended' AND wave IS NULL;
DELETE FROM "sqlite_sequence";
COMMIT;
PRAGMA user_version = 3;
