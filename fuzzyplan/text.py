"""The user's text in messages and documents: made safe to show, listed, and matched despite typos."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, time
from typing import Any

LONGEST_QUOTE = 80
MOST_LISTED = 6
PERCENTAGE = re.compile(r"\s*([0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)\s*%\s*")
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with anything that would move a terminal's cursor spelt out."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def xml_safe(text: str) -> str:
    """The text with the characters that no page, workbook or figure can hold spelt out."""
    return NOT_IN_XML.sub(lambda match: printable(match[0]), text)


def label_text(label: object) -> str:
    """A label as people write it: a date at midnight has no time, and a whole number no point."""
    if isinstance(label, datetime) and label.time() == time() and not label.tzinfo:
        return label.date().isoformat()
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def percent(share: float) -> str:
    """To a tenth of a point. A share that is short of none or all is not rounded to it."""
    places = next((count for count in range(1, 5) if 0 < abs(round(100 * share, count)) < 100), 0)
    return f"{share + 0.0:.{places}%}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted(text: str) -> str:
    return f'"{printable(text[:LONGEST_QUOTE])}{"..." * (len(text) > LONGEST_QUOTE)}"'


def listed(items: Any, show: Callable[[Any], str] = str, *, last: str = " and ") -> str:
    """A sequence with commas, `last` before its last item, and a count in place of a long tail."""
    shown = [show(item) for item in items[: MOST_LISTED + 1]]
    if len(items) > len(shown):
        shown[-1], last = f"{len(items) - MOST_LISTED:,} more", " and "
    return last.join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quoted_list(names: Sequence[str]) -> str:
    return listed(names, quoted, last=", ")


def distinct_names(
    names: Sequence[str], key: Callable[[str], str] = str, longest: int | None = None
) -> list[str]:
    """A name whose `key` came before gets a number, as in "x (2)", and is cut to stay within `longest`."""
    taken, counts, chosen = set(map(key, names)), Counter[str](), []
    for name in names:
        own, is_repeat = name, counts[key(name)] > 0
        counts[key(name)] += not is_repeat
        while is_repeat and key(own) in taken:
            counts[key(name)] += 1
            number = f" ({counts[key(name)]})"
            own = name[: longest and longest - len(number)] + number
        taken.add(key(own))
        chosen.append(own)
    return chosen


def closest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold(), folded, 1, likeness)
    return folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A sentence to follow another, with the space between: the closest choice, or else `otherwise`."""
    close = closest(word, choices)
    return f" Did you mean {quoted(close)}?" if close else otherwise and f" {otherwise}"
