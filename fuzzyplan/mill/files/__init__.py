"""The files that hold a mill or a plan."""

from pathlib import Path

from fuzzyplan.mill.data import Mill
from fuzzyplan.mill.files.disk import FilePath, write_whole
from fuzzyplan.mill.files.instance_json import instance_bytes, read_instance
from fuzzyplan.mill.validation import DataError

WORKED_EXAMPLE = Path(__file__).with_name("worked.json")


def read_mill(path: FilePath) -> Mill:
    """Read a workbook (.xlsx) or an instance (.json). A `DataError` lists the faults with their places."""
    path = Path(path)
    if _is_json(path):
        return read_instance(path)
    from fuzzyplan.mill.files.workbook_reader import read_workbook

    return read_workbook(path)


def write_mill(mill: Mill, path: FilePath) -> None:
    """Write a workbook (.xlsx) or an instance (.json), replacing any file of that name."""
    path = Path(path)
    if _is_json(path):
        write_whole(path, instance_bytes(mill))
    else:
        from fuzzyplan.mill.files.workbook_writer import workbook_bytes

        write_whole(path, workbook_bytes(mill))


def example() -> Mill:
    """The worked example of As'ad's thesis (tables 4.2–4.7): 2 billets, 3 bars, 2 grades and 4 days."""
    return read_instance(WORKED_EXAMPLE)


def _is_json(path: Path) -> bool:
    if path.suffix.lower() not in (".json", ".xlsx"):
        raise DataError(f"{path}: the name of a mill's file must end in .xlsx or .json.")
    return path.suffix.lower() == ".json"
