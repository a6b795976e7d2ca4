"""Runs the real Matrix Authentication Service from the current folder: real.py DATABASE."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import psycopg2
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa


def create_database(name: str) -> dict[str, Any]:
    connection = psycopg2.connect(os.environ["SYNMOD_TEST_POSTGRES"])
    connection.autocommit = True
    with connection.cursor() as cursor:
        cursor.execute(f"DROP DATABASE IF EXISTS {name}")
        cursor.execute(f"CREATE DATABASE {name}")
    at = connection.info
    place = "socket" if at.host.startswith("/") else "host"
    return {place: at.host, "port": at.port, "username": at.user, "password": at.password or None, "database": name}


def settings(database: str) -> dict[str, Any]:
    """What the stand-in has no use for."""
    share = Path(os.environ["SYNMOD_TEST_MAS_SHARE"])
    key = rsa.generate_private_key(65537, 2048).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    fast = {"burst": 10_000, "per_second": 10_000}
    return {
        "database": create_database(database),
        "secrets": {"encryption": "00" * 32, "keys": [{"kid": "test", "key": key.decode()}]},
        "templates": {
            "path": str(share / "templates"),
            "translations_path": str(share / "translations"),
            "assets_manifest": str(share / "manifest.json"),
        },
        "policy": {"wasm_module": str(share / "policy.wasm")},
        "passwords": {"schemes": [{"version": 1, "algorithm": "bcrypt", "cost": 4}]},
        "rate_limiting": {"login": {"per_ip": fast, "per_account": fast}},
    }


def main() -> None:
    rest = Path("rest.yaml")
    if not rest.exists():
        rest.write_text(json.dumps(settings(sys.argv[1])))
    program = os.environ["SYNMOD_TEST_MAS"]
    os.execv(program, [program, "server", "--config", "config.yaml", "--config", rest.name])


if __name__ == "__main__":
    main()
