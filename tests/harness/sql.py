"""Runs statements on the PostgreSQL of the Synapse in the current folder, and prints any result."""

import json
import sys
from pathlib import Path

import psycopg2


def main() -> None:
    database = json.loads(Path("database.yaml").read_text())["database"]["args"]
    connection = psycopg2.connect(database["dsn"], dbname=database["dbname"])
    cursor = connection.cursor()
    for statement in sys.argv[1].split(";"):
        cursor.execute(statement)
        for row in cursor.fetchall() if cursor.description else []:
            print(*row)
    connection.commit()


if __name__ == "__main__":
    main()
