"""What fuzzyplan adds to the cost of a large model: `python -m tests.benchmarks.large_models`.

Each measurement has a process of its own, and leaves out imports and making the data. Peak memory is the
whole process's. It needs Linux or macOS, and for the last table the `benchmark` extra.
"""

import hashlib
import importlib.util
import json
import subprocess
import sys
import time

import cvxpy as cp
import numpy as np
from scipy import sparse

import fuzzyplan as fp
from tests.benchmarks.measuring import peak_megabytes

SIZES = {100_000: 5, 1_000_000: 3}  # Coefficients, and the runs of which the quickest counts
ENTRIES_A_ROW = 10
FULLY_FUZZY_SIZE = 12


def sparse_data(count):
    random, size = np.random.default_rng(0), count // ENTRIES_A_ROW
    rows = np.repeat(np.arange(size), ENTRIES_A_ROW)
    columns = (rows + np.tile(random.choice(size, ENTRIES_A_ROW, replace=False), size)) % size
    mode = random.uniform(1, 9, count)
    corners = [mode * random.uniform(0.7, 1, count), mode, mode * random.uniform(1, 1.4, count)]
    matrices = [sparse.csr_array((corner, (rows, columns)), shape=(size, size)) for corner in corners]
    return matrices, random.uniform(50, 99, size), random.uniform(1, 9, size)


def with_fuzzyplan(method, corners, limits, prices):
    x = cp.Variable(prices.size, nonneg=True)
    coefficients = fp.RamikRimanek() if method == "RamikRimanek" else fp.Jimenez(0.8)
    rules = [fp.Triangular(*corners) @ x <= limits]
    return fp.Model(cp.Maximize(prices @ x), rules, coefficients=coefficients).compile()


def by_hand(method, corners, limits, prices):
    x, (low, mode, high) = cp.Variable(prices.size, nonneg=True), corners
    matrices = corners if method == "RamikRimanek" else [0.1 * low + 0.5 * mode + 0.4 * high]
    return cp.Problem(cp.Maximize(prices @ x), [matrix @ x <= limits for matrix in matrices])


def compiled(build, method, count):
    """From arrays to the solver's matrices. The pattern and some random sums tell which problem that is."""
    given = sparse_data(int(count))
    began = time.perf_counter()
    data = build(method, *given).get_problem_data(cp.HIGHS, canon_backend="COO")[0]
    facts = {"seconds": time.perf_counter() - began, "megabytes": peak_megabytes()}
    matrix, random = sparse.csr_array(data["A"]).sorted_indices(), np.random.default_rng(1)
    pattern = np.concatenate([matrix.indptr, matrix.indices]).astype(np.int64)
    parts = [matrix.data, data["b"], data["c"], data["lower_bounds"]]
    sums = [float(part @ random.normal(size=part.size)) for part in parts]
    return facts | {"pattern": hashlib.sha256(pattern.tobytes()).hexdigest(), "sums": sums}


def fully_fuzzy_data():
    """Corners along the first axis. All are positive, where the two packages multiply alike."""
    random, size = np.random.default_rng(0), FULLY_FUZZY_SIZE
    shapes = [(1, 9, (size, size)), (100, 200, (size,)), (1, 9, (size,))]
    return [np.sort(random.uniform(low, high, (3, *shape)), axis=0) for low, high, shape in shapes]


def fully_fuzzy_here():
    data = fully_fuzzy_data()
    began = time.perf_counter()
    use, limits, prices = (fp.Triangular(*corners) for corners in data)
    x, order = fp.FuzzyVariable(FULLY_FUZZY_SIZE, nonneg=True), fp.Lexicographic()
    result = fp.Model(cp.Maximize(prices @ x), [use @ x <= limits], coefficients=order, ranking=order).solve()
    return {"seconds": time.perf_counter() - began, "rank": result.objective, "status": result.status}


def fully_fuzzy_in_pylexflp():
    import pylexflp as peer

    use, limits, prices = fully_fuzzy_data()
    began = time.perf_counter()
    criteria = [lambda n: (n.al + 2 * n.am + n.au) / 4, lambda n: n.am, lambda n: n.au - n.al]
    problem = peer.FLP(criteria=criteria, sense=peer.flpMaximize)
    variables = [peer.TFN_Var(f"x{place}") for place in range(FULLY_FUZZY_SIZE)]

    def total(corners):
        first, *rest = (
            peer.TFN(*number) * x for number, x in zip(corners.T.tolist(), variables, strict=True)
        )
        return sum(rest, first)

    for variable in variables:
        problem += variable
    for row in range(FULLY_FUZZY_SIZE):
        problem += total(use[:, row]) <= peer.TFN(*limits[:, row].tolist())
    problem += (objective := total(prices))
    statuses = problem.solve(solver=peer.getSolver("PULP_CBC_CMD", msg=False, timeLimit=15))
    seconds, solved = time.perf_counter() - began, statuses.count(1)
    status = "optimal" if solved == len(criteria) else f"{solved} of {len(criteria)} criteria solved"
    return {"seconds": seconds, "rank": criteria[0](objective).value(), "status": status}


MEASUREMENTS = {
    "fuzzyplan": lambda *given: compiled(with_fuzzyplan, *given),
    "by hand": lambda *given: compiled(by_hand, *given),
    "fuzzyplan, HiGHS": fully_fuzzy_here,
    "PyLexFLP, CBC": fully_fuzzy_in_pylexflp,
}


def measured(*arguments):
    command = [sys.executable, "-m", __spec__.name, *map(str, arguments)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])


def quickest(runs, *arguments):
    return min((measured(*arguments) for _ in range(runs)), key=lambda facts: facts["seconds"])


def main():
    print("| Method | Fuzzy coefficients | fuzzyplan, s | By hand, s | Ratio | fuzzyplan, MB | By hand, MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for method in ["RamikRimanek", "Jimenez"]:
        for count, runs in SIZES.items():
            ours, hand = (quickest(runs, way, method, count) for way in ["fuzzyplan", "by hand"])
            if ours["pattern"] != hand["pattern"] or not np.allclose(ours["sums"], hand["sums"], rtol=1e-9):
                sys.exit(f"The two problems differ under {method}, so their times cannot be compared.")
            print(
                f"| {method} | {count:,} | {ours['seconds']:.3f} | {hand['seconds']:.3f} "
                f"| {ours['seconds'] / hand['seconds']:.2f} "
                f"| {ours['megabytes']:.0f} | {hand['megabytes']:.0f} |",
                flush=True,
            )
    print(f"\n| Fully fuzzy, {FULLY_FUZZY_SIZE} rows and variables | Seconds | First criterion | Status |")
    print("|---|--:|--:|---|")
    has_peer = importlib.util.find_spec("pylexflp") is not None
    for way in ["fuzzyplan, HiGHS", *["PyLexFLP, CBC"] * has_peer]:
        facts = measured(way)
        print(f"| {way} | {facts['seconds']:.3f} | {facts['rank']:.4f} | {facts['status']} |")
    if not has_peer:
        print("\nPyLexFLP is not installed, so it was left out.")


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(MEASUREMENTS[sys.argv[1]](*sys.argv[2:])))
    else:
        main()
