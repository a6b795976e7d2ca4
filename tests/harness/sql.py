"""Runs statements on the database of the Synapse in the current folder, and prints any result."""

import json
import sqlite3
import sys
from pathlib import Path
from typing import Any


def connect() -> Any:
    database = json.loads(Path("database.yaml").read_text())["database"]
    if database["name"] == "sqlite3":
        return sqlite3.connect(database["args"]["database"], timeout=30)

    import psycopg2

    return psycopg2.connect(database["args"]["dsn"], dbname=database["args"]["dbname"])


def main() -> None:
    connection = connect()
    cursor = connection.cursor()
    for statement in sys.argv[1].split(";"):
        cursor.execute(statement)
        for row in cursor.fetchall() if cursor.description else []:
            print(*row)
    connection.commit()


if __name__ == "__main__":
    main()
