"""The default method on the stored mills with every rule beyond the thesis, against a separate model's costs.

    python -m tests.benchmarks.working_mills

Orders are firm. Run nothing else meanwhile.
"""

from fuzzyplan.mill.search.precompiling import load_runs
from tests.benchmarks.measuring import head, row
from tests.benchmarks.runs import apart, measure
from tests.mill.mills import stored

REFERENCES = {
    "real_tiny": (298_421.63, "A proven optimum"),
    "real_two_lines": (417_948.33, "A proven optimum"),
    "real_week": (1_002_193.98, "A solver's best"),
    "real_month": (11_987_395.63, "A fixed rolling cycle, with the rest solved"),
}


def main():
    load_runs()
    head("Working mills", "Mill", "Cost", "Seconds", "Gap", "Compared with", "Difference")
    for name, (reference, kind) in REFERENCES.items():
        run = apart(measure, stored(name), crisp=True)
        figures = f"{run.value:,.0f}", f"{run.seconds:.1f}", f"{run.gap:.2%}"
        row(name, *figures, kind, f"{run.value / reference - 1:+.2%}")


if __name__ == "__main__":
    main()
