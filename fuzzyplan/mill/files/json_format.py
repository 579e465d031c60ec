"""What the JSON of a mill and of a plan share: the format's version, its layout and its faults."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from fuzzyplan.errors import DataError, naming
from fuzzyplan.sheets.limits import read_bytes
from fuzzyplan.text import closest

FORMAT_VERSION = 3


def read_json(path: Path) -> dict[str, Any]:
    """An object in UTF-8, UTF-16 or UTF-32, of a format version that this release knows."""
    content = read_bytes(path)
    with naming(path):
        try:
            document = json.loads(content, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            raise DataError(
                f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})."
            ) from None
        except UnicodeDecodeError as error:
            raise DataError(f"byte {error.start} is not UTF-8. Save the file as UTF-8.") from None
        except DataError:
            raise
        except (RecursionError, ValueError):
            raise DataError("holds a number too long, or lists nested too deeply, to read.") from None
        if not isinstance(document, dict):
            raise DataError("must hold one JSON object, in { }.")
        if fault := version_fault(document.get("format_version", 1)):
            raise DataError(f"format_version {fault}")
    return document


def version_fault(version: object) -> str | None:
    if version in range(1, FORMAT_VERSION + 1):
        return None
    if not isinstance(version, int | float):
        return f"is {version!r}, but must be a number such as {FORMAT_VERSION}."
    return f"is {version!r}, but this release reads up to version {FORMAT_VERSION}. Upgrade fuzzyplan."


def is_table(rows: Any) -> bool:
    return isinstance(rows, list) and all(isinstance(row, dict) for row in rows)


def misspelt_keys(keys: Collection[str], known: list[str]) -> list[str]:
    """Other keys are the user's own, but one that is nearly a missing key of ours would be lost unseen."""
    absent = [key for key in known if key not in keys]
    return [
        f'"{key}" is not a known key. Did you mean "{close}"?'
        for key in sorted(keys)
        if key not in known and (close := closest(key, absent, likeness=0.8) or _same_prefix(key, absent))
    ]


def _same_prefix(key: str, absent: list[str]) -> str | None:
    family = key.partition("_")[0]
    return (
        closest(key, (other for other in absent if other.startswith(family)), 0)
        if family in ("opening", "fuzzy")
        else None
    )


def json_bytes(document: Mapping[str, Any]) -> bytes:
    """A key a line, and a line for each row of a table."""

    def dump(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(dump, value)) + "\n ]"
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    entries = {"format_version": FORMAT_VERSION, **document}.items()
    lines = [f" {dump(key)}: {dump(value)}" for key, value in entries if value is not None]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode(errors="backslashreplace")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise DataError(f'the key "{key}" appears twice. Keep one.')
        document[key] = value
    return document
