"""Two products on one machine, with vague hours, a budget that bends and rough orders."""

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import fuzzyplan as fp

make = cp.Variable(2, nonneg=True, name="make")
hours = fp.Triangular(low=[2, 2], mode=[4, 5], high=[5, 6])
rules = {
    "machine": hours @ make <= fp.Triangular(19, 24, 32),
    "budget": fp.at_most(cp.sum(make), 4, tolerance=2),
    "orders": fp.at_least(make, [1, 3], tolerance=[0.5, 1]),
}
model = fp.Model(cp.Maximize(np.array([5, 4]) @ make), rules, coefficients=fp.RamikRimanek())
result = model.solve(fp.Min())
print(result)
result.plot()
plt.show()
