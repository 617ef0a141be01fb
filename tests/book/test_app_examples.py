import pytest

import methodkit as mk
from booktools.app import examples


@pytest.mark.parametrize("example", examples(), ids=lambda example: example["name"])
def test_each_role_of_an_example_is_one_of_its_columns(example):
    named = {name for role in example["roles"].values() for name in ([role] if isinstance(role, str) else role)}
    assert named <= set(mk.datasets.load(example["name"]))
