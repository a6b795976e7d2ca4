"""Stands in for Matrix Authentication Service (MAS), as configured by config.yaml in the current folder.

It keeps MAS's habits that matter to the bot: changes reach Synapse through jobs, lists come in
pages, unknown filters are ignored, and a deactivation erases unless told not to.
"""

import base64
import itertools
import json
import re
import secrets
import signal
import sys
import threading
import time
import urllib.error
import urllib.request
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

Row = dict[str, Any]
Answer = tuple[int, Any]

CONFIG: Row = json.loads(Path("config.yaml").read_text())
SAVED = Path("state.json")
# Keys that start with an underscore are never shown.
TABLES: dict[str, dict[str, Row]] = defaultdict(dict, json.loads(SAVED.read_text()) if SAVED.exists() else {})
LOCK = threading.RLock()
SESSIONS = ["compat-sessions", "oauth2-sessions", "personal-sessions", "user-sessions"]
DEVICE = re.compile(r"urn:matrix:(?:org\.matrix\.msc2967\.)?client:device:(\S+)")
# Smaller than the bot asks for, so that every list in a test has several pages.
LARGEST_PAGE = 2


class Refusal(Exception):
    def __init__(self, status: int, title: str) -> None:
        self.answer: Answer = status, {"errors": [{"title": title}]}


def now(seconds: float = 0) -> str:
    return (datetime.now(timezone.utc) + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def add(table: str, **row: Any) -> Row:
    row = {"_id": f"{time.time_ns():026}", **row}
    TABLES[table][row["_id"]] = row
    return row


def rows(table: str, **wanted: Any) -> list[Row]:
    return [row for row in TABLES[table].values() if all(row.get(key) == wanted[key] for key in wanted)]


def one(table: str, **wanted: Any) -> Row:
    for row in rows(table, **wanted):
        return row
    raise Refusal(404, "Not found")


def shown(row: Row) -> Row:
    return {"id": row["_id"], "attributes": {key: row[key] for key in row if not key.startswith("_")}}


def user_of(row: Row) -> str | None:
    return row.get("user_id") or row.get("actor_user_id")


def is_active(session: Row) -> bool:
    return not (session.get("finished_at") or session.get("revoked_at"))


def live_sessions() -> list[Row]:
    return [row for table in SESSIONS for row in TABLES[table].values() if is_active(row)]


def device_of(session: Row) -> str | None:
    found = DEVICE.search(session.get("scope", ""))
    return session.get("device_id") or (found and found[1])


def end(session: Row) -> None:
    session["revoked_at" if "actor_user_id" in session else "finished_at"] = now()


def tell_synapse(route: str, user: Row, **body: Any) -> None:
    matrix = CONFIG["matrix"]
    data = json.dumps({"localpart": user["username"], **body}).encode()
    headers = {"Authorization": f"Bearer {matrix['secret']}", "Content-Type": "application/json"}
    url = f"{matrix['endpoint'].rstrip('/')}/_synapse/mas/{route}"
    urllib.request.urlopen(urllib.request.Request(url, data, headers)).close()


def later(job: Callable[[], None]) -> None:
    def run() -> None:
        for pause in itertools.chain([0.2], (5 * 2**n for n in range(10))):
            time.sleep(pause)
            try:
                with LOCK:
                    return job()
            except urllib.error.URLError as error:
                print("A job has failed:", error, flush=True)

    threading.Thread(target=run, daemon=True).start()


def sync_devices(user: Row) -> None:
    devices = {device_of(row) for row in live_sessions() if user_of(row) == user["_id"]} - {None}
    tell_synapse("sync_devices", user, devices=list(devices))


def provision(user: Row) -> None:
    emails = [row["email"] for row in rows("user-emails", user_id=user["_id"])]
    tell_synapse("provision_user", user, set_emails=emails, locked=bool(user["locked_at"]))
    sync_devices(user)


def close(user: Row, erase: bool) -> None:
    tell_synapse("delete_user", user, erase=erase)
    for session in live_sessions():
        if user["_id"] in (user_of(session), session.get("owner_user_id")):
            end(session)
    for email in rows("user-emails", user_id=user["_id"]):
        del TABLES["user-emails"][email["_id"]]


def open_session(table: str, user: Row, **row: Any) -> Row:
    session = add(table, _token=secrets.token_hex(16), **row)
    if device := device_of(session):
        tell_synapse("upsert_device", user, device_id=device)
    return session


def may_log_in(user: Row) -> bool:
    return not (user["locked_at"] or user["deactivated_at"])


FILTERS: dict[str, Callable[[Row, str], bool]] = {
    "user": lambda row, value: row.get("user_id", value) == value,
    "actor_user": lambda row, value: row["actor_user_id"] == value,
    "owner_user": lambda row, value: row["owner_user_id"] == value,
    "scope": lambda row, value: value in row["scope"].split(),
    "admin": lambda row, value: row["admin"] == (value == "true"),
    "status": lambda row, value: bool(row["locked_at"]) if value == "locked" else is_active(row) == (value == "active"),
    "revoked": lambda row, value: bool(row["revoked_at"]) == (value == "true"),
    "email": lambda row, value: row["email"].lower() == value.lower(),
    "subject": lambda row, value: row["subject"] == value,
}


def page(table: str, query: dict[str, str]) -> Answer:
    found = [row for row in rows(table) if row["_id"] > query.get("page[after]", "")]
    for name, holds in FILTERS.items():
        if (value := query.get(f"filter[{name}]")) is not None:
            found = [row for row in found if holds(row, value)]
    size = min(int(query.get("page[first]", 10)), LARGEST_PAGE)
    links = {"next": "/more"} if len(found) > size else {}
    return 200, {"data": [shown(row) for row in found[:size]], "links": links}


def create(table: str, body: Row) -> Row:
    if table == "users":
        if rows(table, username=body["username"]):
            raise Refusal(409, "User already exists")
        user = add(table, username=body["username"], admin=False, locked_at=None, deactivated_at=None)
        tell_synapse("provision_user", user)
        return shown(user)
    if table == "personal-sessions":
        user = one("users", _id=body["actor_user_id"])
        if user["deactivated_at"]:
            raise Refusal(410, "User is not active")
        expires = body.pop("expires_in", None)
        session = open_session(table, user, expires_at=expires and now(expires), **body)
        return shown({**session, "access_token": session["_token"]})
    if table == "user-emails":
        if any(row["email"].lower() == body["email"].lower() for row in rows(table)):
            raise Refusal(409, f"User email {body['email']} already in use")
        later(lambda: provision(one("users", _id=body["user_id"])))
    if table == "user-registration-tokens":
        body.update(times_used=0, revoked_at=None)
    return shown(add(table, **body))


def change_user(user: Row, verb: str, body: Row) -> None:
    if verb in ("lock", "unlock"):
        user["locked_at"] = (user["locked_at"] or now()) if verb == "lock" else None
        later(lambda: provision(user))
    elif verb == "deactivate":
        user["deactivated_at"] = user["deactivated_at"] or now()
        later(lambda: close(user, not body.get("skip_erase")))
    elif verb == "reactivate":
        tell_synapse("reactivate_user", user)
        user["deactivated_at"] = None
    elif verb == "set-password":
        user["_password"] = body["password"]
    elif verb == "set-admin":
        user["admin"] = body["admin"]


def admin_api(method: str, path: list[str], query: dict[str, str], body: Row, caller: Row) -> Answer:
    table = path[0]
    if table == "version":
        return 200, {"version": "v1.22.0"}
    if table == "site-config":
        return 200, {"server_name": CONFIG["matrix"]["homeserver"], "password_login_enabled": True}
    if len(path) == 1 and method == "GET":
        return page(table, query)
    if len(path) == 1:
        if table == "personal-sessions":
            owner = user_of(caller)
            body.update(owner_user_id=owner, owner_client_id=None if owner else caller["client_id"])
        return 201, {"data": create(table, body)}
    row = one(table, username=path[2].lower()) if path[1] == "by-username" else one(table, _id=path[1])
    if method == "PUT":
        row.update(body)
    elif method == "DELETE":
        del TABLES[table][row["_id"]]
        later(lambda: provision(one("users", _id=row["user_id"])))
    elif method == "POST" and table == "users":
        change_user(row, path[2], body)
    elif method == "POST":
        if not is_active(row):
            raise Refusal(409 if table == "personal-sessions" else 400, "It has ended already")
        row["revoked_at" if path[2] == "revoke" else "finished_at"] = now()
        if device_of(row):
            later(lambda: sync_devices(one("users", _id=user_of(row))))
    return 200, {"data": shown(row)}


def valid_session(token: str) -> Row | None:
    for session in live_sessions():
        people = [one("users", _id=it) for it in (user_of(session), session.get("owner_user_id")) if it]
        if session.get("_token") == token and all(map(may_log_in, people)):
            return session if (session.get("expires_at") or "9") > now() else None
    return None


def introspect(token: str) -> Row:
    session = valid_session(token)
    if not session or not user_of(session):
        return {"active": False}
    scope = session.get("scope", "urn:matrix:client:api:*")
    username = one("users", _id=user_of(session))["username"]
    return {"active": True, "username": username, "scope": scope, "device_id": device_of(session)}


def grant(form: Row, credentials: str) -> Answer:
    if form["grant_type"] == "authorization_code":
        asked = one("grants", _id=form["code"])
        user = one("users", _id=asked["user_id"])
        session = open_session("oauth2-sessions", user, user_id=user["_id"], scope=asked["scope"])
        return 200, {"access_token": session["_token"]}
    client, _, secret = base64.b64decode(credentials).decode().partition(":")
    if not any((it["client_id"], it.get("client_secret")) == (client, secret) for it in CONFIG["clients"]):
        return 401, {"error": "invalid_client"}
    if client not in CONFIG["policy"]["data"]["admin_clients"]:
        return 403, {"error": "invalid_scope"}
    session = add("oauth2-sessions", _token=secrets.token_hex(16), user_id=None, client_id=client, scope=form["scope"])
    return 200, {"access_token": session["_token"], "expires_in": 300}


def with_password(name: str, password: str) -> Row:
    for user in rows("users", username=name.removeprefix("@").partition(":")[0], _password=password):
        if may_log_in(user):
            return user
    raise Refusal(403, "Wrong password")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        url = urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        body = json.loads(sent) if sent.startswith("{") else dict(parse_qsl(sent))
        self.extra: dict[str, str] = {}
        try:
            with LOCK:
                status, answer = self.answer(url.path, dict(parse_qsl(url.query)), body)
        except Refusal as refusal:
            status, answer = refusal.answer
        text = (answer if isinstance(answer, str) else json.dumps(answer)).encode()
        self.send_response(status)
        for name, value in {"Content-Length": str(len(text)), **self.extra}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text)

    do_POST = do_PUT = do_DELETE = do_GET

    def answer(self, path: str, query: dict[str, str], body: Row) -> Answer:
        credentials = self.headers.get("Authorization", "").partition(" ")[2]
        base = CONFIG["http"]["public_base"]
        if path.startswith("/api/admin/v1/") and {"name": "adminapi"} in self.server.resources:
            caller = valid_session(credentials)
            if not caller or "urn:mas:admin" not in caller.get("scope", ""):
                raise Refusal(401, "Bad token")
            return admin_api(self.command, [unquote(it) for it in path.split("/")[4:]], query, body, caller)
        if path == "/oauth2/introspect":
            return 200, introspect(body["token"])
        if path == "/oauth2/token":
            return grant(body, credentials)
        if path == "/.well-known/openid-configuration":
            return 200, {"issuer": base, "account_management_uri": f"{base}account/"}
        if path == "/_matrix/client/v3/login":
            user = with_password(body["identifier"]["user"], body["password"])
            session = open_session("compat-sessions", user, user_id=user["_id"], device_id=secrets.token_hex(5).upper())
            user_id = f"@{user['username']}:{CONFIG['matrix']['homeserver']}"
            return 200, {"access_token": session["_token"], "device_id": session["device_id"], "user_id": user_id}
        return self.answer_browser(path, query, body)

    def answer_browser(self, path: str, query: dict[str, str], form: Row) -> Answer:
        if self.command == "GET" and path.startswith(("/login", "/consent/")):
            return 200, '<input type="hidden" name="csrf" value="unchecked" />'
        if path == "/login":
            browser = add("user-sessions", user_id=with_password(form["username"], form["password"])["_id"])
            self.extra = {"Set-Cookie": f"browser={browser['_id']}", "Location": "/"}
        elif path == "/authorize":
            browser = one("user-sessions", _id=self.headers["Cookie"].partition("=")[2])
            self.extra = {"Location": f"/consent/{add('grants', user_id=browser['user_id'], **query)['_id']}"}
        elif path.startswith("/consent/"):
            asked = one("grants", _id=path.removeprefix("/consent/"))
            self.extra = {"Location": f"{asked['redirect_uri']}?code={asked['_id']}"}
        else:
            return 404, "No such page"
        return 303, ""

    def log_message(self, *_: Any) -> None:
        pass


class Listener(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, listener: Row) -> None:
        host, port = listener["binds"][0]["address"].split(":")
        super().__init__((host, int(port)), Handler)
        self.resources: list[Row] = listener["resources"]


def main() -> None:
    for provider in CONFIG["upstream_oauth2"]["providers"]:
        TABLES["upstream-oauth-providers"][provider["id"]] = {"_id": provider["id"], **provider}
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    for listener in CONFIG["http"]["listeners"]:
        threading.Thread(target=Listener(listener).serve_forever, daemon=True).start()
    signal.sigwait([signal.SIGTERM])
    with LOCK:
        SAVED.write_text(json.dumps(TABLES))
        sys.exit()


if __name__ == "__main__":
    main()
