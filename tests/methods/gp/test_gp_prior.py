"""Draws from the restricted prior, the designs, and their figures."""

import numpy as np
import pytest
from scipy import integrate, stats

import methodkit as mk


@pytest.fixture(scope="module")
def model():
    return mk.designs.exponential().model()


@pytest.mark.parametrize("mean", ["gaussian", lambda theta, x: stats.expon.pdf(x, scale=theta[0])])
@pytest.mark.parametrize("theta", [1.0, 2.5])
def test_draws_integrate_to_one_and_satisfy_the_moments(model, mean, theta):
    densities = mk.gp_prior_densities(model, [theta], process=mk.GaussianProcess(mean=mean)).densities
    x, curves = densities.index.to_numpy(), densities.to_numpy().T
    for power, wanted in enumerate([1, theta, 2 * theta**2]):
        assert integrate.simpson(curves * x**power, x=x) == pytest.approx(wanted, rel=1e-3)
    assert integrate.simpson(curves * x**3, x=x).std() > 0.05 * theta**3


def test_the_restricted_gaussian_is_the_papers_and_draws_vary_by_the_eigenvalues(model):
    process = mk.GaussianProcess(scale=0.5, truncation=10)
    prior = mk.gp_prior_densities(model, [1.5], process=process, draws=2000)
    x, mean = prior.mean.index.to_numpy(), prior.mean.to_numpy()
    assert mean == pytest.approx(stats.norm.pdf(x, 1.5, 1.5), abs=1e-4)
    distances = np.trapezoid((prior.densities.to_numpy().T - mean) ** 2 / mean, x)
    assert distances.mean() == pytest.approx(0.5 * np.sum(np.arange(3, 11) ** -1.7), rel=0.06)


def test_a_regression_gives_densities_of_its_error(wages):
    prior = mk.gp_prior_densities(wages, mk.tsls(wages).params, process=mk.GaussianProcess(mean=stats.gumbel_r()))
    assert np.allclose(prior.summary()[["integral", "E[error]"]], [1, 0])
    assert prior.plot().axes[0].get_xlabel() == "error"


def test_what_cannot_be_drawn(model):
    with pytest.raises(mk.InputError, match="finite scale"):
        mk.gp_prior_densities(model, [2.0], process=mk.GaussianProcess(scale=np.inf))
    with pytest.raises(mk.InputError, match="cannot satisfy"):
        mk.gp_prior_densities(model, [0.01])
    pairs = mk.MomentModel(lambda theta, x: x - theta[0], np.random.default_rng(0).normal(size=(50, 2)), [0.0])
    with pytest.raises(mk.NotApplicableError, match="one variable"):
        mk.gp_prior_densities(pairs, [0.0])


def test_linear_design_has_the_papers_moments():
    data = mk.designs.linear_iv(n=40_000).sample()
    error = (data.y - 2 * data.x - 1.5 * data.w1 + 3 * data.w2) / 2
    first_stage_error = data.x - 10 * data.z + 2 * data.w1 - data.w2
    wanted = np.zeros((5, 5))
    wanted[:3, :3], wanted[3:, 3:] = 0.5 ** np.abs(np.subtract.outer(range(3), range(3))), [[1, 0.6], [0.6, 1]]
    assert np.cov([data.z, data.w1, data.w2, error, first_stage_error]) == pytest.approx(wanted, abs=0.03)


def test_moment_test_figure(wages):
    test = mk.gp_moment_test(wages, method="laplace", draws=200)
    assert test.plot().axes[0].get_xlabel() == "school"
    with pytest.raises(mk.InputError, match="Did you mean"):
        test.plot(name="schol")


def test_widgets_tell_the_story():
    assert "area 1.000, mean 2.000 and mean square 8.000" in mk.widgets.restricted_densities().readout(scale=3)
    widget = mk.widgets.gaussian_process()

    def summary(**settings):
        words = widget.readout(**settings).replace("−", "-").split()
        return float(words[4]), float(words[8].rstrip("."))

    diffuse, right, wrong = summary(scale=100), summary(scale=0.0001), summary(scale=0.0001, mean="skewed")
    assert right[1] < 0.85 * diffuse[1]
    assert wrong[0] > 3 * wrong[1]
