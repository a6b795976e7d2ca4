"""Appends state events to rooms of the stopped Synapse in the current folder, which uses SQLite.

The argument names a JSON file that maps room IDs to lists of drafts: `type`, `state_key`, `sender`
and `content`. Each draft must be from a local user, set a new piece of state, and be a join if it
is a membership. Synapse's own code hashes and signs the events. The short cut is that a room's new
events share one state group, so the state at each of them is the state after the last.
"""

import json
import sqlite3
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from signedjson.key import read_signing_keys
from synapse.api.room_versions import KNOWN_ROOM_VERSIONS
from synapse.crypto.event_signing import add_hashes_and_signatures
from synapse.event_auth import auth_types_for_event
from synapse.events import EventBase, make_event_from_dict

Json = dict[str, Any]

CREATE = ("m.room.create", "")
CONFIG = json.loads(Path("homeserver.yaml").read_text())
[SIGNING_KEY] = read_signing_keys([CONFIG["signing_key"]])


class Room:
    def __init__(self, db: sqlite3.Connection, room_id: str) -> None:
        self.db, self.id = db, room_id
        self.version = KNOWN_ROOM_VERSIONS[self.own("room_version", "rooms")]
        self.head = self.own("event_id", "event_forward_extremities")
        self.depth = self.own("max(depth)", "events")
        query = "SELECT type, state_key, event_id FROM current_state_events WHERE room_id = ?"
        self.state = {(kind, key): event for kind, key, event in db.execute(query, [room_id])}
        self.position = self.highest("stream_ordering", "events")
        self.chain = self.highest("chain_id", "event_auth_chains")
        self.group = self.highest("id", "state_groups") + 1

    def own(self, column: str, table: str) -> Any:
        [[value]] = self.db.execute(f"SELECT {column} FROM {table} WHERE room_id = ?", [self.id])
        return value

    def highest(self, column: str, table: str) -> int:
        [[value]] = self.db.execute(f"SELECT max({column}) FROM {table}")
        return int(value)

    def insert(self, table: str, **row: Any) -> None:
        marks = ", ".join("?" * len(row))
        self.db.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", [*row.values()])

    def extend(self, drafts: list[Json]) -> None:
        for draft in drafts:
            self.depth += 1
            self.position += 1
            event = self.build(draft)
            self.store(event)
            self.store_auth(event)
            if event.type == "m.room.member":
                self.store_join(event)
            self.head = self.state[event.type, event.state_key] = event.event_id
        self.store_state()
        self.count(drafts)

    def build(self, draft: Json) -> EventBase:
        needed = auth_types_for_event(self.version, SimpleNamespace(**draft))
        if self.version.msc4291_room_ids_as_hashes:
            needed.remove(CREATE)
        event = draft | {
            "room_id": self.id,
            "depth": self.depth,
            "origin_server_ts": int(time.time() * 1000),
            "prev_events": [self.head],
            "auth_events": [self.state[key] for key in needed if key in self.state],
            "unsigned": {},
        }
        add_hashes_and_signatures(self.version, event, CONFIG["server_name"], SIGNING_KEY)
        return make_event_from_dict(event, self.version)

    def store(self, event: EventBase) -> None:
        ids = {"event_id": event.event_id, "room_id": self.id}
        keyed = ids | {"type": event.type, "state_key": event.state_key}
        self.insert(
            "events",
            **keyed,
            sender=event.sender,
            stream_ordering=self.position,
            topological_ordering=self.depth,
            depth=self.depth,
            origin_server_ts=event.origin_server_ts,
            received_ts=event.origin_server_ts,
            instance_name="master",
            processed=True,
            outlier=False,
            contains_url=False,
        )
        self.insert(
            "event_json",
            **ids,
            json=json.dumps(event.get_dict_for_persistence()),
            internal_metadata="{}",
            format_version=event.format_version,
        )
        self.insert("state_events", **keyed)
        self.insert(
            "current_state_events",
            **keyed,
            membership=event.content.get("membership"),
            event_stream_ordering=self.position,
        )
        self.insert("event_edges", event_id=event.event_id, prev_event_id=self.head)
        self.insert("event_to_state_groups", event_id=event.event_id, state_group=self.group)

    def store_auth(self, event: EventBase) -> None:
        """A new piece of state starts a chain of its own in Synapse's index of auth events."""
        self.chain += 1
        self.insert(
            "event_auth_chains", event_id=event.event_id, chain_id=self.chain, sequence_number=1
        )
        for auth_id in event.auth_event_ids():
            self.insert("event_auth", event_id=event.event_id, room_id=self.id, auth_id=auth_id)
            self.db.execute(
                """INSERT INTO event_auth_chain_links (origin_chain_id, origin_sequence_number,
                       target_chain_id, target_sequence_number)
                   SELECT ?, 1, chain_id, sequence_number FROM event_auth_chains
                   WHERE event_id = ?""",
                [self.chain, auth_id],
            )

    def store_join(self, event: EventBase) -> None:
        row = {
            "event_id": event.event_id,
            "room_id": self.id,
            "user_id": event.state_key,
            "membership": "join",
            "event_stream_ordering": self.position,
        }
        self.insert("local_current_membership", **row)
        name = event.content.get("displayname")
        self.insert("room_memberships", **row, sender=event.sender, display_name=name)

    def store_state(self) -> None:
        self.insert("state_groups", id=self.group, room_id=self.id, event_id=self.head)
        for (kind, key), event_id in self.state.items():
            row = {"type": kind, "state_key": key, "event_id": event_id}
            self.insert("state_groups_state", **row, state_group=self.group, room_id=self.id)
        self.db.execute(
            "UPDATE event_forward_extremities SET event_id = ? WHERE room_id = ?",
            [self.head, self.id],
        )

    def count(self, drafts: list[Json]) -> None:
        joins = sum(draft["type"] == "m.room.member" for draft in drafts)
        self.db.execute(
            """UPDATE room_stats_current SET current_state_events = current_state_events + :events,
                   joined_members = joined_members + :joins,
                   local_users_in_room = local_users_in_room + :joins
               WHERE room_id = :room""",
            {"events": len(drafts), "joins": joins, "room": self.id},
        )
        # Otherwise Synapse would start by going through every new event for other servers.
        self.db.execute(
            "UPDATE federation_stream_position SET stream_id = ? WHERE type = 'events'",
            [self.position],
        )
        self.db.execute(
            "UPDATE stream_positions SET stream_id = ? WHERE stream_name = 'events'",
            [self.position],
        )


def main() -> None:
    db = sqlite3.connect("file:homeserver.db?mode=rw", uri=True)
    # Event IDs are hashes, so inserts fall all over each index. Half a gibibyte holds them all.
    db.execute("PRAGMA cache_size = -524288")
    for room_id, drafts in json.loads(Path(sys.argv[1]).read_text()).items():
        Room(db, room_id).extend(drafts)
    db.commit()
    db.close()


if __name__ == "__main__":
    main()
