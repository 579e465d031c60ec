"""The mill on fresh draws: the default, --quick, a plain HiGHS model and SCIP.

    python -m tests.benchmarks.speed [TABLE ...] [--seed 101] [--draws 5] [--yardstick FILE] [--out DIR]

The search was tuned on seeds below 10. Each run is saved in DIR, so that a stopped benchmark goes on where it
was: empty that folder after a change. Run nothing else meanwhile. SCIP needs the `benchmark` extra.
"""

import argparse
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import fuzzyplan as fp
from fuzzyplan.mill.data.options import checked_options
from fuzzyplan.mill.search import precompiling
from fuzzyplan.mill.search.planning.planner import Planner
from tests.benchmarks.draws import LOADS, SIZES, drawn_mill, working_mill
from tests.benchmarks.measuring import head, load, peak_megabytes, row, timed
from tests.benchmarks.runs import GAP, apart, command_seconds, measure

# The stored mills are about this full.
USUAL = 0.75
# Lines, billets, bars and days.
WORKING = {"week": (1, 2, 6, 7), "month": (2, 3, 10, 28)}
MILLS = {
    **{size: (drawn_mill, *SIZES[size], USUAL) for size in ("p07", "p10", "week", "month", "quarter")},
    **{
        f"{size}, {name}": (drawn_mill, *SIZES[size], LOADS[name])
        for size in ("week", "month")
        for name in ("slack", "nearly full")
    },
    "working week, slack": (working_mill, *WORKING["week"], 0.5),
    "working week, nearly full": (working_mill, *WORKING["week"], 0.8),
    "working month": (working_mill, *WORKING["month"], 0.5),
}
PROVEN = ("p07", "p10", "week")
LIMITS = {"month": 60, "quarter": 30} | {name: 20 for name in MILLS if "week," in name}
LIMITS |= {"month, slack": 20, "month, nearly full": 20, "working month": 20}
# The plain model may take longer than the default minute, since its time is what is compared.
PLAIN_LIMIT = 90


class Runs:
    def __init__(self, asked):
        self.asked, self.seeds = asked, range(asked.seed, asked.seed + asked.draws)

    def of(self, name, job=measure, *flags, seeds=None, at_once=1, **settings):
        """One for each seed. Rivals have one thread, and run two `at_once`."""

        def run(seed):
            words = [name, seed, job.__name__, *flags, *(f"{key}={value}" for key, value in settings.items())]
            file = self.asked.out / " ".join(map(str, words))
            if not file.exists():
                draw, *sizes = MILLS.get(name, [lambda _: load(name)])
                more = {"yardstick": self.asked.yardstick} if settings.get("method") == "plain" else {}
                file.write_bytes(pickle.dumps(apart(job, draw(seed, *sizes), *flags, **settings, **more)))
            return pickle.loads(file.read_bytes())

        with ThreadPoolExecutor(at_once) as pool:
            return list(pool.map(run, seeds or self.seeds))

    def firm(self, name, **settings):
        return self.of(name, crisp=True, time_limit=LIMITS.get(name, 60), **settings)

    def plain(self, name, seeds=None):
        limit = PLAIN_LIMIT if name in PROVEN else LIMITS[name]
        return self.of(name, seeds=seeds, at_once=2, method="plain", time_limit=limit)


def spread(values, shown, worst=max):
    """The median, and the worst in brackets."""
    values = list(values)
    return "{} ({})".format(
        *(f"{one:{shown}}" if math.isfinite(one) else "no plan" for one in (median(values), worst(values)))
    )


def proven(runs):
    return f"{sum(run.status == 'optimal' for run in runs)} of {len(runs)}"


def excess(runs, *others):
    """Of each run's cost over the least that any run found for that mill."""
    for run, *rest in zip(runs, *others, strict=True):
        yield run.value / min(one.value for one in (run, *rest) if one.value) - 1 if run.value else math.inf


def proofs(runs):
    """Where the default has no proof, it gets no credit for the plain model's longer limit."""
    if not runs.asked.yardstick:
        print("\nThe table of proofs needs --yardstick.")
        return
    head("Proofs", "Mill", "Seconds", "Proven", "Plain model (s)", "Proven", "Times as fast")
    ratios = {}
    for name in PROVEN:
        ours, plain = runs.firm(name), runs.plain(name)
        ratios[name] = [
            (other.seconds if run.status == "optimal" else min(other.seconds, run.seconds)) / run.seconds
            for run, other in zip(ours, plain, strict=True)
        ]
        cells = [
            cell
            for each in (ours, plain)
            for cell in (spread((run.seconds for run in each), ".1f"), proven(each))
        ]
        row(name, *cells, spread(ratios[name], ".1f", min))
    row(
        "Geometric mean",
        "",
        "",
        "",
        "",
        f"{geometric_mean([one for each in ratios.values() for one in each]):.1f}",
    )
    seconds = runs.of("week", command_seconds, "--crisp", "--quick")
    shares = [own / other.seconds for own, other in zip(seconds, runs.plain("week"), strict=True)]
    print(f"\nThe quick command on a week: {spread(seconds, '.1f')} s, or {spread(shares, '.2f')} of theirs.")


def firm(runs):
    columns = "Limit (s)", "Good plan (s)", "Gap", "Peak MB", "Quick (s)", "Quick, dearer by", "Quick, gap"
    head("Firm plans", "Mill", *columns)
    for name in runs.asked.mills or MILLS:
        ours, quick = runs.firm(name), runs.firm(name, quick=True)
        plain = [runs.plain(name)] if name in PROVEN and runs.asked.yardstick else []
        row(
            name,
            str(LIMITS.get(name, 60)),
            spread((run.good_plan for run in ours), ".1f"),
            spread((run.gap for run in ours), ".2%"),
            f"{max(run.megabytes for run in ours):.0f}",
            spread((run.seconds for run in quick), ".1f"),
            spread(excess(quick, ours, *plain), ".2%"),
            spread((run.gap for run in quick), ".2%"),
        )


def flexible(runs):
    """A quick plan has a range of its own, so it is judged by the default run's."""
    head(
        "A flexible week",
        "Good plan (s)",
        "Gap",
        "Quick (s)",
        "Whole command (s)",
        "Quick, less satisfying by",
    )
    ours, quick = runs.of("week", time_limit=60), runs.of("week", time_limit=60, quick=True)
    losses = []
    for run, other in zip(ours, quick, strict=True):
        best, worst = run.cost_range
        losses.append(max(0, run.value - min(other.orders_met, (worst - other.cost) / (worst - best))))
    row(
        spread((run.good_plan for run in ours), ".1f"),
        spread((run.gap for run in ours), ".4f"),
        spread((run.seconds for run in quick), ".1f"),
        spread(runs.of("week", command_seconds, "--quick"), ".1f"),
        spread(losses, ".4f"),
    )


def first_run(runs):
    head("A month's first run after installing", "Limit (s)", "Gap", "Dearer than a later run's minute by")
    for limit in (5, 30):
        first = runs.of("month", crisp=True, time_limit=limit, is_first_run=True)
        row(
            str(limit),
            spread((run.gap for run in first), ".2%"),
            spread(excess(first, runs.firm("month")), ".2%"),
        )


def thesis(runs):
    head("The worked example", "Method", "Seconds", "Gap")
    (ours,) = runs.of("worked", seeds=[0], crisp=True)
    rivals = {"Glover's form": "linearized", "SCIP": "scip"}
    job = partial(runs.of, "worked", seeds=[0], crisp=True, threads=1, time_limit=60)
    with ThreadPoolExecutor(2) as pool:
        others = [run for (run,) in pool.map(lambda method: job(method=method), rivals.values())]
    for name, run in zip(["auto", *rivals], [ours, *others], strict=True):
        row(name, f"{run.seconds:.1f}", f"{run.gap:.2%}")


def plot(runs):
    """Of the first seed. A line ends where its run did."""
    from matplotlib.figure import Figure

    names, seeds = ("p07", "week", "month"), runs.seeds[:1]
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    with ThreadPoolExecutor(2) as pool:
        scip = {name: pool.submit(runs.of, name, seeds=seeds, method="scip", time_limit=60) for name in names}
        plain = {name: pool.submit(runs.plain, name, seeds) for name in names if runs.asked.yardstick}
    for name, ax in zip(names, figure.subplots(1, len(names), sharey=True), strict=True):
        lines = {"default": runs.firm(name, seeds=seeds), "--quick": runs.firm(name, seeds=seeds, quick=True)}
        lines |= {"SCIP": scip[name].result()} | (
            {"plain HiGHS model": plain[name].result()} if plain else {}
        )
        least = min(run.value for (run,) in lines.values() if run.value)
        for (label, (run,)), style in zip(lines.items(), ("-", "--", ":", "-."), strict=False):
            points = [*run.trace, (run.seconds, run.value)] if run.value else []
            seconds, dearer = [at for at, _ in points], [100 * (cost / least - 1) for _, cost in points]
            ax.step(
                seconds,
                dearer,
                style,
                where="post",
                marker="o",
                markevery=[-1] if points else None,
                label=label,
            )
        if missing := [label for label, (run,) in lines.items() if not run.value]:
            ax.text(
                0.97, 0.95, f"No plan: {', '.join(missing)}", ha="right", va="top", transform=ax.transAxes
            )
        ax.set(title=name, xlabel="Seconds", xscale="log", xlim=(0.1, 150))
        ax.set_yscale("symlog", linthresh=0.01)
        ax.set_ylim(-0.002, 60)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_major_formatter("{x:g}%")
    figure.axes[0].set_ylabel("Cost above the best found")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(runs.asked.out / "cost_against_time.png", dpi=100)


def build(works):
    """Seconds from a mill to the solver's matrices."""

    def matrices():
        planner = Planner(
            works, checked_options(works, True, None, None, 0.5, "cost", "auto", GAP, None, 1, None)
        )
        problem = fp.Model(planner.cost, planner.method.rules(works.orders, works.orders)).compile()
        problem.get_problem_data("HIGHS", canon_backend="COO")

    return min(timed(matrices)[1] for _ in range(3)), peak_megabytes()


def growth(runs):
    head("Building the model", "Days", "Seconds", "Milliseconds a day", "Peak MB")
    for days in (60, 150, 300, 600):
        works = replace(drawn_mill(runs.seeds[0], *SIZES["week"][:2], days, USUAL), order_band=None)
        seconds, megabytes = apart(build, works)
        row(str(days), f"{seconds:.2f}", f"{1000 * seconds / days:.1f}", f"{megabytes:.0f}")


def main():
    tables = {table.__name__: table for table in (proofs, firm, flexible, first_run, thesis, plot, growth)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(tables)}; by default all")
    parser.add_argument("--seed", type=int, default=101, help="the first seed of the fresh mills")
    parser.add_argument("--draws", type=int, default=5, help="how many seeds")
    parser.add_argument("--mills", nargs="+", choices=MILLS, metavar="MILL", help="rows of the table firm")
    parser.add_argument("--yardstick", help="a script whose build(data, form) states the plain HiGHS model")
    parser.add_argument("--out", type=Path, default=Path("speed-runs"), help="for the runs and the plot")
    asked = parser.parse_args()
    if unknown := set(asked.tables) - tables.keys():
        parser.error(f"There is no table {min(unknown)}.")
    asked.out.mkdir(parents=True, exist_ok=True)
    # Leave no machine code to be compiled during a measurement.
    for compile_ in (precompiling.load_annealing, precompiling.load_runs, precompiling.load_lower_bound):
        apart(compile_)
    for name in asked.tables or tables:
        tables[name](Runs(asked))


if __name__ == "__main__":
    main()
