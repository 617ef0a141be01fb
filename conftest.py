"""Names that the examples in docstrings take for granted."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(mk=mk, np=np, pd=pd, stats=stats)
