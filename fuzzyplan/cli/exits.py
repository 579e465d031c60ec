"""The exit codes, which scripts rely on."""

from enum import IntEnum


class Exit(IntEnum):
    FAULT_FOUND = 1
    BAD_INPUT = 2
    IMPOSSIBLE = 3
    NO_ANSWER = 4
