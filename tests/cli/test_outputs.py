import os
import subprocess
import sys
import time
import zipfile
from dataclasses import replace
from pathlib import Path

import matplotlib
import openpyxl
import pytest

from fuzzyplan import mill
from fuzzyplan.cli import drafts, main
from fuzzyplan.mill.report.outputs import plan_targets
from fuzzyplan.mill.search.methods.auto import Auto
from fuzzyplan.sheets import writing
from tests.mill.mills import one_route

FILES = ["plan.json", "plan.xlsx", "report.html"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mill.write_mill(one_route(2), "mill.json")

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        return stop.value.code, *capsys.readouterr()

    return command


@pytest.mark.parametrize("command", ["plan", "roll"])
def test_three_files_are_written_and_the_workbook_can_be_edited_checked_and_carried_out(run, command):
    assert run(command, "mill.json", "--out", "out")[0] == 0
    assert sorted(file.name for file in Path("out").iterdir()) == FILES
    book = openpyxl.load_workbook("out/plan.xlsx")
    book["Purchases"]["D5"].value += 10
    book.save("edited.xlsx")
    code, out, _ = run("check", "mill.json", "edited.xlsx")
    assert (code, "costs 100.00 more than the 2,000.00 as written" in out) == (0, True)
    assert run("tomorrow", "mill.json", "edited.xlsx", "next.json")[0] == 0


def test_another_process_writes_the_same_bytes_without_matplotlib(run):
    run("plan", "mill.json", "--out", "first")
    script = "import sys; sys.modules['matplotlib'] = None; from fuzzyplan.cli import main; main()"
    here = Path.cwd()
    arguments = ["plan", here / "mill.json", "--out", here / "second"]
    subprocess.run([sys.executable, "-c", script, *arguments], cwd=Path(__file__).parents[2], check=True)
    for name in FILES:
        assert Path("first", name).read_bytes() == Path("second", name).read_bytes()


@pytest.mark.parametrize("name", FILES)
def test_a_target_that_cannot_be_written_is_found_before_the_solve(run, monkeypatch, name):
    Path(name).mkdir()
    monkeypatch.setattr(mill, "plan", lambda *_, **__: pytest.fail("The solve began."))
    code, _, errors = run("plan", "mill.json")
    assert (code, f"{name}: cannot be written" in errors) == (2, True)


def test_a_mill_called_plan_xlsx_is_not_overwritten(run):
    mill.write_mill(one_route(), "plan.xlsx")
    before = Path("plan.xlsx").read_bytes()
    code, _, errors = run("plan", "plan.xlsx")
    assert (code, "plan-2.xlsx" in errors, Path("plan.xlsx").read_bytes()) == (0, True, before)


def test_an_edited_workbook_is_kept_and_an_untouched_one_is_replaced(run):
    run("plan", "mill.json")
    run("plan", "mill.json")
    assert not Path("plan-kept.xlsx").exists()
    book = openpyxl.load_workbook("plan.xlsx")
    book["Purchases"]["D5"].value += 10
    book.save("plan.xlsx")
    edited = Path("plan.xlsx").read_bytes()
    assert run("plan", "mill.json")[0] == 0
    assert (Path("plan-kept.xlsx").read_bytes(), mill.read_plan("plan.xlsx").cost) == (edited, 2000)


def test_a_folder_of_tables_may_take_the_outputs_unless_one_is_among_its_tables(tmp_path):
    (tmp_path / "report.html").touch()
    assert plan_targets(tmp_path, tmp_path, None).plan == tmp_path / "plan.json"
    (tmp_path / "Orders.csv").symlink_to(tmp_path / "report.html")
    with pytest.raises(mill.DataError, match="own data"):
        plan_targets(tmp_path, tmp_path)


def test_a_disk_that_fills_keeps_the_plan_and_leaves_no_half_file(run, monkeypatch):
    write = Path.write_bytes

    def fill(path, content):
        if content.startswith(b"PK"):
            write(path, content[:100])
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill)
    code, out, errors = run("plan", "mill.json")
    assert (code, "Schedule" in out, "safe in plan.json" in errors) == (2, True, True)
    assert sorted(file.name for file in Path().iterdir()) == ["mill.json", "plan.json"]


def listing():
    return {file.name: file.read_bytes() for file in Path().iterdir()}


def test_a_failed_run_leaves_the_earlier_set_and_saves_its_plan_beside_it(run, monkeypatch):
    run("plan", "mill.json")
    mill.write_mill(one_route(3), "mill.json")
    before = listing()
    monkeypatch.setattr(writing, "SHEET_ROWS", 9)
    code, _, errors = run("plan", "mill.json")
    assert (code, "and a sheet holds 9" in errors, "safe in plan-2.json" in errors) == (2, True, True)
    assert listing() == before | {"plan-2.json": Path("plan-2.json").read_bytes()}
    assert mill.read_plan("plan-2.json").cost == 3000


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("xl/worksheets/sheet4.xml", b"<v>100</v>", b"<v>110</v>"),
        (
            "xl/worksheets/sheet2.xml",
            b"</sheetData>",
            b'<row r="99"><c r="Z99"><v>1</v></c></row></sheetData>',
        ),
        ("xl/styles.xml", b"FFF9E0", b"FF0000"),
    ],
    ids=["a decision", "a cell of the planner's own", "a colour"],
)
def test_an_edit_that_leaves_the_modified_date_is_kept_and_so_are_the_link_and_mode(run, part, old, new):
    Path("plan.xlsx").symlink_to("shared.xlsx")
    run("plan", "mill.json")
    with zipfile.ZipFile("plan.xlsx") as book:
        parts = {info: book.read(info) for info in book.infolist()}
    with zipfile.ZipFile("plan.xlsx", "w") as book:
        for info, content in parts.items():
            assert info.filename != part or old in content
            book.writestr(info, content.replace(old, new) if info.filename == part else content)
    Path("plan.xlsx").chmod(0o600)
    edited = Path("plan.xlsx").read_bytes()
    assert "it is now plan-kept.xlsx" in run("plan", "mill.json")[2]
    assert (Path("plan-kept.xlsx").read_bytes(), Path("plan.xlsx").is_symlink()) == (edited, True)
    assert {Path(name).stat().st_mode & 0o777 for name in ("plan-kept.xlsx", "shared.xlsx")} == {0o600}


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("plan mill.json", "plan.xlsx"),
        ("stress mill.json", "stress.csv"),
        ("stress mill.json", "stress.html"),
        ("sweep mill.json --vary orders=1", "sweep.csv"),
        ("sweep mill.json --vary orders=1", "sweep.png"),
        ("solve model.lp", "result.json"),
        ("reheat log.csv --plot fit.png", "fit.png"),
    ],
)
def test_an_output_that_is_open_elsewhere_is_said_before_the_work(run, monkeypatch, line, name):
    """The model and the log are empty, so reading either would be another fault."""
    for file in (name, "model.lp", "log.csv"):
        Path(file).touch()
    before, usual = listing(), Path.open

    def unless_locked(path, mode="r", *arguments, **more):
        if path.name == name and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return usual(path, mode, *arguments, **more)

    monkeypatch.setattr(Path, "open", unless_locked)
    code, out, errors = run(*line.split())
    assert (code, out, listing()) == (2, "", before)
    assert f"{name}: cannot be written (Permission denied). Close it" in errors


def test_a_sweeps_picture_does_not_depend_on_the_users_matplotlib(run):
    line = ["sweep", "mill.json", "--vary", "orders=1"]
    run(*line)
    plain = Path("sweep.png").read_bytes()
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "font.family": "absent"}):
        assert (run(*line)[0], Path("sweep.png").read_bytes()) == (0, plain)
        assert matplotlib.rcParams["text.usetex"]


def test_a_command_draws_under_a_back_end_that_is_not_installed(run):
    Path("log.csv").write_text("Idle hours,Reheat hours\n4,2\n10,5\n")
    Path("matplotlibrc").write_text("backend: module://absent\ntext.usetex: True\n")
    subprocess.run(
        [sys.executable, "-m", "fuzzyplan", "reheat", "log.csv", "--plot", "fit.svg"],
        env=os.environ | {"MPLBACKEND": "absent", "PYTHONPATH": str(Path(__file__).parents[2])},
        check=True,
    )
    assert b"<svg" in Path("fit.svg").read_bytes()


def test_a_good_plan_is_written_while_the_search_goes_on(run, monkeypatch):
    real, seen = mill.plan, []

    def plan_after_a_draft(works, **settings):
        plan = real(works)
        settings["on_draft"](replace(plan, status="feasible", notes=("early",)))
        deadline = time.monotonic() + 60
        while not all(map(os.path.exists, FILES)) and time.monotonic() < deadline:
            time.sleep(0.01)
        seen.append(mill.read_plan("plan.json").notes)
        return plan

    monkeypatch.setattr(drafts, "SECONDS_TO_WAIT", 0)
    monkeypatch.setattr(mill, "plan", plan_after_a_draft)
    code, _, errors = run("plan", "mill.json")
    assert (code, seen, "Ctrl-C keeps" in errors) == (0, [("early",)], True)
    assert mill.read_plan("plan.json").status == "optimal"
    assert sorted(file.name for file in Path().iterdir()) == ["mill.json", *FILES]


@pytest.mark.parametrize(
    "command",
    [
        ["plan"],
        ["roll"],
        ["sweep", "--vary", "orders=1", "--workers", "1"],
        ["stress", "--band", "0.9", "1.1", "--replans", "1"],
    ],
)
def test_quick_reaches_every_solve(run, monkeypatch, command):
    efforts, solve = set(), Auto.solve
    monkeypatch.setattr(
        Auto, "solve", lambda self, task, **more: efforts.add(task.quick) or solve(self, task, **more)
    )
    assert (run(*command, "mill.json", "--quick")[0], efforts) == (0, {True})
