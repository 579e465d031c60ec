import io
import json
import sys
from dataclasses import replace

import pytest

import fuzzyplan as fp
from fuzzyplan import mill
from fuzzyplan.cli.progress import describe
from tests.mill.mills import DATA, assert_same_mill, one_route


def test_plan_prints_the_plan_and_writes_one_that_check_accepts(run, tmp_path):
    code, out, _ = run("plan", "mill.xlsx", "--out", "new/folder")
    assert code == 0
    for shown in [
        "Schedule",
        "[bold]rod:smile:",
        "Purchases",
        "1,000.00",
        "0.545455",
        "10.0 t of the orders, worth 300.00",
    ]:
        assert shown in out
    plan = json.loads((tmp_path / "new/folder/plan.json").read_text())
    assert (plan["status"], plan["aggregator"], plan["cost_range"]) == ("optimal", "min", [1000, 1500])
    assert plan["accepted"] == [{"day": 1, "bar": "[bold]rod:smile:", "grade": "A", "tons": 100}]
    assert run("check", "mill.xlsx", "new/folder/plan.json")[0] == 0


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--crisp"], {"cost": 1500, "satisfaction": None}),
        (["--band", 0.5, 1.5], {"satisfaction": 45 / 55}),
        (["--aggregator", "convex", "--gamma", 0.5], {"satisfaction": 0.5 * 12 / 22 + 0.5}),
        (["--band", 1, 1, "--method", "auto", "--threads", 2, "--gap", 0], {"bound": 1500}),
    ],
)
def test_flags_reach_the_plan(run, tmp_path, flags, expected):
    assert run("plan", "mill.xlsx", *flags)[0] == 0
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert {key: plan.get(key) for key in expected} == pytest.approx(expected)
    assert run("check", "mill.xlsx", "plan.json")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["absent.xlsx"], 2, "absent.xlsx: cannot be read"),
        (["bad.json"], 2, "bad.json: line 1"),
        (["mill.csv"], 2, ".xlsx or .json"),
        (["mill.xlsx", "--band", 1.2, 0.8], 2, "band"),
        (["mill.xlsx", "--theta", 3], 2, "--theta"),
        (["mill.xlsx", "--gap", "nan"], 2, "gap"),
        (["mill.xlsx", "--out", "bad.json/folder"], 2, "is not a folder"),
        (["impossible.json"], 3, "No billet can be rolled into rod"),
        ([DATA / "mills" / "p10.json", "--time-limit", 0], 4, "No plan was found in time"),
    ],
)
def test_a_failure_has_its_exit_code_and_leaves_an_earlier_plan_alone(
    run, tmp_path, arguments, code, message
):
    (tmp_path / "plan.json").write_text("earlier")
    (tmp_path / "bad.json").write_text("{")
    mill.write_mill(one_route(yields=[[0]]), "impossible.json")
    before = set(tmp_path.iterdir())
    exit_code, out, errors = run("plan", *arguments)
    assert (exit_code, out) == (code, "")
    assert message in errors
    assert (tmp_path / "plan.json").read_text() == "earlier"
    assert set(tmp_path.iterdir()) == before


def test_plan_never_overwrites_its_data(run):
    mill.write_mill(one_route(), "plan.json")
    assert run("plan", "plan.json")[0] == 2
    assert_same_mill(one_route(), mill.read_mill("plan.json"))


def test_check_lists_the_faults_and_exits_1(run):
    mill.write_mill(replace(mill.example(), hours_before=0), "cold.json")
    code, out, _ = run("check", "cold.json", DATA / "worked_printed_plan.json")
    assert code == 1
    assert "day 1: needs" in out


@pytest.mark.parametrize("name", ["worked.xlsx", "worked.json"])
def test_example_writes_the_worked_example_but_never_over_a_file(run, name):
    assert run("example", name)[0] == 0
    assert_same_mill(mill.example(), mill.read_mill(name))
    assert run("example", name)[0] == 2


def test_a_terminal_that_lacks_a_letter_still_gets_the_plan(run, monkeypatch):
    mill.write_mill(one_route(bars=["Ø12"]), "mill.json")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
        code = run("plan", "mill.json")[0]
    assert (code, b"\\xd812" in terminal.buffer.getvalue()) == (0, True)


def test_the_progress_line_shows_stage_best_and_bound():
    assert (
        describe(fp.Progress("cost", 1609002.4, 1608000), 0).plain
        == "Cost: best 1,609,002, bound 1,608,000, gap 0.06%, 0 s left"
    )
    second_phase = fp.Progress("other memberships", 0.5, 0.625, is_satisfaction=True)
    assert describe(second_phase, 0).plain == (
        "Other memberships: satisfaction 0.5000, bound 0.6250, gap 0.1250, 0 s left"
    )


def test_what_was_understood_is_said_and_the_flags_reach_the_export(run, tmp_path):
    mill.write_mill(one_route(), "mill.json")
    (tmp_path / "orders.csv").write_text(
        "Size,Due,Gewicht,Status,Site\nrod,1,50,Open,N\nrod,1,800,Hold,N\nrod,0,20,Open,S\nrod,2,5,Open,S"
    )
    flags = ["--orders", "orders.csv", "--column", "tons=Gewicht", "--status", "hold=closed", "--theta", 0.25]
    code, _, errors = run("plan", "mill.json", *flags, "--overdue", "add")
    assert code == 0
    for said in [
        '4 lines read, with "Gewicht" as the tons, "Size" as the bar and "Due" as the due day.',
        'Columns passed over: "Site".',
        "Due on day 1: 50.0 t: rod 50.0.",
        "opening backlog: 20.0 t",
        'Left out 800.0 t in 1 line (row 3): Status is "Hold".',
        "Left out 5.0 t in 1 line (row 5): due after the last day",
        "--theta has no effect",
    ]:
        assert said in errors
