"""A new kind of dependence is one module, `new_kind.py`, and the one line below that lists it.

Signatures take in the list as the package is imported, so the checks run in a Python of their own.
"""

import inspect
import io
import json
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import methodkit as mk
from methodkit._models.dependence.kinds import KINDS, Kind

FORMULA, SPACE = "y ~ [x ~ z]", ("east", "north", 2.0)
IN_WORDS = "Conley, with a cut-off of 2"


def test_a_new_kind_reaches_every_part(tmp_path):
    ran = subprocess.run([sys.executable, "-W", "error", __file__], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


def simulate(rng):
    """Every variable has a smooth part that neighbours share."""
    places = rng.uniform(0, 16, (200, 2))
    z, u, v = np.sin(rng.normal(0, 0.7, (3, 2)) @ places.T) + rng.normal(0, 0.5, (3, 200))
    return pd.DataFrame({"y": z + v + u, "x": z + v, "z": z, "east": places[:, 0], "north": places[:, 1]})


def conley_error(data):
    """Of the IV slope, as a sum over pairs of rows."""
    y, x, z = (data[["y", "x", "z"]] - data[["y", "x", "z"]].mean()).to_numpy().T
    scores = z * (y - x * (z @ y) / (z @ x))
    east, north = (np.abs(np.subtract.outer(*[data[name].to_numpy()] * 2)) for name in SPACE[:2])
    return np.sqrt(scores @ (np.maximum(1 - east / 2, 0) * np.maximum(1 - north / 2, 0)) @ scores) / abs(z @ x)


def tsls_error(record):
    return next(row["std_error"] for row in record["estimates"] if row["key"] == "tsls")


def check_models(data, expected):
    model = mk.Regression(FORMULA, data, space="east,north,2")
    assert (model.space, model.clusters, mk.Regression(FORMULA, data).space) == (SPACE, None, None)
    assert_allclose(mk.tsls(model).std_errors["x"], expected)
    assert expected > 1.2 * mk.tsls(mk.Regression(FORMULA, data)).std_errors["x"]
    assert_allclose(tsls_error(json.loads(mk.compare(model, methods=["tsls"]).to_json())), expected)
    assert IN_WORDS in mk.table([model]).to_markdown()
    assert mk.placebo(model, samples=10).samples == 10

    y, x, instruments = data["y"].to_numpy(), data["x"].to_numpy(), np.column_stack([np.ones(len(data)), data["z"]])

    def g(theta, _):
        return instruments * (y - theta[0] - theta[1] * x)[:, None]

    for space in SPACE, (data["east"].to_numpy(), "north", 2):
        assert_allclose(mk.gmm(mk.MomentModel(g, data, [0, 0], space=space)).std_errors["theta1"], expected, 1e-5)

    for kind in mk.Regression, mk.MomentModel, mk.designs.Design:
        assert list(inspect.signature(kind).parameters)[-2:] == ["time", "space"]
        with pytest.raises(mk.InputError, match="Did you mean 'space'"):
            kind(spaec=SPACE)
    with pytest.raises(mk.InputError, match="Give time or space, not both"):
        mk.Regression(FORMULA, data, time="east", space=SPACE)


def check_designs(expected):
    def run(space):
        design = mk.designs.Design("map", simulate, FORMULA, truth={"x": 1}, space=space)
        mk.monte_carlo(design, {"tsls": mk.tsls}, replications=2, checkpoint="kept", jobs=1, progress=False)
        return design

    assert_allclose(mk.tsls(run(SPACE).model(0)).std_errors["x"], expected)
    with pytest.raises(mk.InputError, match="other 'designs'"):
        run(("east", "north", 3))


def check_the_command_line(expected):
    from methodkit._frontends.cli import main

    with redirect_stdout(io.StringIO()) as printed:
        assert main(["compare", "map.csv", FORMULA, "--space", "east,north,2", "--json", "--report", "map.html"]) == 0
    record, report = json.loads(printed.getvalue()), Path("map.html").read_text("utf-8")
    assert (record["space"], record["time"], record["likelihood"]) == ("east,north,2.0", None, "gmm")
    assert "failed" not in {row["status"] for row in record["estimates"] + record["tests"]}
    assert_allclose(tsls_error(record), expected)
    assert IN_WORDS in report
    assert "200 rows with neighbours up to 2 apart" in report


def check_the_page(expected):
    from methodkit._frontends.page.model import dependence_fields
    from methodkit._frontends.page.requests import Requests

    requests = Requests(lambda step: None)

    def ask(**request):
        return json.loads(requests(json.dumps(request), Path("map.csv").read_bytes()))

    def run(space):
        options = {"weights": None, "absorb": None, "space": space}
        return ask(action="run", name="map.csv", reading={}, formula=FORMULA, options=options)

    fields = [(field["id"], field["isNumber"]) for field in dependence_fields()["space"]]
    assert fields == [("space", False), ("space2", False), ("space3", True)]
    assert run("east") == {"field": "space", "error": "“Space” must be two columns and a cut-off."}
    assert run(["east", "nort", 2]) == {"field": "space", "error": "Unknown column 'nort'. Did you mean 'north'?"}
    assert "200 rows with neighbours up to 2 apart" in run(SPACE)["subject"]
    cells = json.loads(ask(action="export", kind="notebook")["text"])["cells"]
    exec("\n".join(cell["source"] for cell in cells[1:4]), script := {})
    assert_allclose(mk.tsls(script["model"]).std_errors["x"], expected)


if __name__ == "__main__":
    KINDS["space"] = Kind("new_kind", "X,Y,CUTOFF", "two columns of coordinates, and how far dependence reaches")

    sample = simulate(np.random.default_rng(0))
    sample.to_csv("map.csv", index=False)
    check_models(sample, error := conley_error(sample))
    for check in check_designs, check_the_command_line, check_the_page:
        check(error)
