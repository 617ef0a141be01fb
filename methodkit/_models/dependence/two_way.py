"""Rows that depend on each other if they share either of two clusters (Cameron, Gelbach and Miller, 2011)."""

import numpy as np

from methodkit._base.arrays import Array, larger_of
from methodkit._models.dependence.base import Dependence, Grouping
from methodkit._models.dependence.clusters import clusters_of, counted


class TwoWayClusters(Dependence):
    """The variance is the sum of the two one-way variances, less that of the rows which share both clusters."""

    unit_word = "clusters"

    def __init__(self, first: Grouping, second: Grouping) -> None:
        self.groupings, self.count = (first, second), min(first.count, second.count)
        self._pairs = clusters_of(first.codes * second.count + second.codes, None)

    def products(self, totals: Array) -> Array:
        by_row = np.moveaxis(totals, -1, 0)
        sums = (np.moveaxis(groups.sums(by_row), 0, -1) for groups in (*self.groupings, self._pairs))
        return np.array([each @ each.mT for each in sums])

    def combined(self, products: Array) -> Array:
        """The difference can be near zero by chance, so neither way of clustering may lower the variance."""
        first, second, both = products
        return larger_of(first, both) + larger_of(second, both) - both

    def root_of_totals(self, totals: Array) -> Array:
        """The matrix need not be positive definite. Positive variances stay, and the correlations are mended."""
        products = self.products(totals.T)
        cov = products[0] + products[1] - products[2]
        variances = np.diagonal(products, axis1=1, axis2=2)
        sds = np.sqrt(np.where(np.diag(cov) > 0, np.diag(cov), variances.max(axis=0)))
        divisors = np.where(sds > 0, sds, 1)
        correlations = cov / np.outer(divisors, divisors)
        np.fill_diagonal(correlations, 1)
        eigenvalues, directions = np.linalg.eigh(correlations)
        root = np.sqrt(np.maximum(eigenvalues, 0))[:, None] * directions.T
        return root / np.linalg.norm(root, axis=0) * sds

    def neighbour_sums(self, values: Array) -> Array:
        first, second, both = (groups.sums(values)[groups.codes] for groups in (*self.groupings, self._pairs))
        return first + second - both

    def with_random_signs(self, errors: Array, column: Array, rng: np.random.Generator) -> Array:
        """No one sign suits both of a row's clusters. The errors take the first one's, apart from their further
        slope on the column within the second, which takes that one's. The first grouping has the fewer clusters."""

        def along_column(values: Array, groups: Grouping) -> Array:
            return column * (groups.sums(column * values) / np.maximum(groups.sums(column**2), 1e-300))[groups.codes]

        coarse, fine = self.groupings
        further = along_column(errors - along_column(errors, coarse), fine)
        signs = [rng.choice([-1, 1], groups.count)[groups.codes] for groups in self.groupings]
        return signs[0] * (errors - further) + signs[1] * further

    def describe(self) -> str:
        return f" in {counted(self.groupings[0])} and {counted(self.groupings[1])}"

    def method(self) -> str:
        return f"clustered in two ways,{self.describe()}"

    def subset(self, rows: Array) -> Dependence:
        return TwoWayClusters(*(groups.subset(rows) for groups in self.groupings))

    def resampled(self, errors: Array, rng: np.random.Generator) -> Array:
        """An error is a shock to each of its two clusters plus a part of its own. The three are drawn separately."""
        rest, drawn = errors - errors.mean(), np.zeros(len(errors))
        for groups in self.groupings:
            sizes, sums = groups.sizes, groups.sums(rest)
            # The variance of the shock is the mean product of two different rows of one cluster.
            shared = max((sums @ sums - rest @ rest) / max(sizes @ (sizes - 1), 1), 0)
            if shared:
                # A cluster's mean is its shock plus the noise of its rows, so it has to be shrunk.
                means, own = sums / sizes, max(rest.var() - shared, 0)
                shocks = (means - means.mean()) * np.sqrt(shared) / means.std()
                drawn += rng.choice(shocks, groups.count)[groups.codes]
                rest = rest - (means * (1 - np.sqrt(own / (own + sizes * shared))))[groups.codes]
        return drawn + rng.choice(rest, len(rest))
