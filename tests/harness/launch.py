"""Runs a throwaway Synapse from the current folder: launch.py DATABASE [--thrifty]."""

import datetime
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from synapse.app import homeserver
from synapse.storage.background_updates import BackgroundUpdater
from synapse.storage.engines.sqlite import Sqlite3Engine
from twisted.enterprise.adbapi import ConnectionPool
from twisted.internet import task


def write_certificate() -> None:
    """Federation needs TLS, even on loopback."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "localhost")])
    now = datetime.datetime.now(datetime.timezone.utc)
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now)
        .not_valid_after(now + datetime.timedelta(days=30))
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    Path("tls.crt").write_bytes(certificate.public_bytes(pem))
    Path("tls.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


def create_database(name: str) -> dict[str, Any]:
    """Returns Synapse's `database` setting for a new, empty database."""
    dsn = os.environ.get("SYNMOD_TEST_POSTGRES")
    if not dsn:
        return {"name": "sqlite3", "args": {"database": "homeserver.db"}}

    import psycopg2

    connection = psycopg2.connect(dsn)
    connection.autocommit = True
    with connection.cursor() as cursor:
        cursor.execute(f"DROP DATABASE IF EXISTS {name}")
        cursor.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0")
    connection.close()
    return {"name": "psycopg2", "args": {"dsn": dsn, "dbname": name, "cp_min": 1, "cp_max": 5}}


def hurry_background_updates() -> None:
    """A new database misbehaves until its queued updates have run, and no API says when."""
    run = BackgroundUpdater.run_background_updates

    async def run_without_pauses(self: BackgroundUpdater, sleep: bool = False) -> None:
        await run(self, False)
        Path("ready").touch()

    BackgroundUpdater.run_background_updates = run_without_pauses


def hurry_sqlite() -> None:
    """Spares each transaction its wait for the disk, and its trip to a thread and back."""
    prepare, run_in_thread = Sqlite3Engine.on_new_connection, ConnectionPool.runWithConnection

    def prepare_without_fsync(self: Sqlite3Engine, connection: Any) -> None:
        connection.execute("PRAGMA synchronous = OFF")
        prepare(self, connection)

    def run_in_turn(self: ConnectionPool, work: Callable[..., Any], *args: Any, **kw: Any) -> Any:
        if self.dbapiName != "sqlite3":
            return run_in_thread(self, work, *args, **kw)
        # SQLite has one connection anyway. Other requests still get their turn in between.
        return task.deferLater(self._reactor, 0, self._runWithConnection, work, *args, **kw)

    Sqlite3Engine.on_new_connection = prepare_without_fsync
    ConnectionPool.runWithConnection = run_in_turn


def main() -> None:
    database = Path("database.yaml")
    if not database.exists():
        write_certificate()
        database.write_text(json.dumps({"database": create_database(sys.argv[1])}))
    hurry_background_updates()
    if "--thrifty" in sys.argv:
        hurry_sqlite()
    sys.argv[1:] = ["-c", "homeserver.yaml", "-c", database.name, "-c", "extra.yaml"]
    homeserver.main()


if __name__ == "__main__":
    main()
