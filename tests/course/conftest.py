from functools import cache

import pytest

from course import keys, secret


@pytest.fixture(scope="session")
def teachers_secret():
    return "9f3b71c04ae85d26b1e7f0a94c38d652"


@pytest.fixture(scope="session")
def key_of(teachers_secret):
    return cache(lambda student, set_name="1-instruments": keys.make(set_name, student, teachers_secret))


@pytest.fixture
def with_secret(monkeypatch, teachers_secret):
    monkeypatch.setenv(secret.VARIABLE, teachers_secret)
