"""Prints the method and the path of each admin route in the installed Synapse, one to a line."""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterable, Iterator

from synapse.http.servlet import RestServlet
from synapse.rest import admin

PREFIX = "^/_synapse/admin/"


def paths(pattern: str) -> list[str]:
    """Spells a parameter as {}, and a path with an optional ending both ways."""
    path = re.sub(r"\(\?P<\w+>[^()]*\)", "{}", pattern.removeprefix(PREFIX).removesuffix("$"))
    optional = re.fullmatch(r"(.*)\((.*)\)\?", path)
    return [optional[1], optional[1] + optional[2]] if optional else [path]


class Printer:
    """Stands in for Synapse's HTTP server."""

    def register_paths(self, method: str, patterns: Iterable[re.Pattern[str]], *_: object) -> None:
        for pattern in patterns:
            if pattern.pattern.startswith(PREFIX):
                for path in paths(pattern.pattern):
                    print(method, path)


def servlets() -> Iterator[type[RestServlet]]:
    """All of them, so also those that only some configuration registers."""
    found = pkgutil.walk_packages(admin.__path__, f"{admin.__name__}.")
    for module in [admin, *(importlib.import_module(it.name) for it in found)]:
        for _, member in inspect.getmembers(module, inspect.isclass):
            if issubclass(member, RestServlet) and member.__module__ == module.__name__:
                yield member


def main() -> None:
    for servlet in servlets():
        # Registering needs no homeserver, which the constructor would ask for.
        servlet.__new__(servlet).register(Printer())


if __name__ == "__main__":
    main()
