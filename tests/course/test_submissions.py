"""Whose a file is, decided before any of it runs."""

import json
from dataclasses import replace

import pytest

from course import handout, submissions


@pytest.fixture
def examine(tmp_path, key_of):
    class_keys = [replace(key_of("ann"), student=name, story=name) for name in ["ann", "ann-marie", "ben", "1"]]

    def hand_in(name, edit=lambda text: text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(edit(handout.notebook(class_keys[0])), "utf-8")
        return submissions.collect(tmp_path, class_keys)

    return hand_in


@pytest.mark.parametrize(
    ("name", "student", "obstacle"),
    [
        ("1-instruments_ann.ipynb", "ann", ""),
        ("1-instruments_ann (1).ipynb", "ann", ""),
        ("homework 1.ipynb", "ann", ""),
        ("final.ipynb.txt", "ann", ""),
        ("Ann/with help from ben.ipynb", "ann", ""),
        ("1-instruments_ben.ipynb", "ben", "someone else's"),
        ("1-instruments_ann-marie.ipynb", "ann-marie", "someone else's"),
        ("ben_4711_1-instruments_ann.ipynb", "ben", "someone else's"),
        ("ben_4711_1-instruments_ann-2.ipynb", "ben", "someone else's"),
        ("Ben/1-instruments_ann.ipynb", "ben", "someone else's"),
        ("1/1-instruments_ann.ipynb", "1", "someone else's"),
    ],
)
def test_anns_notebook_under_other_names(examine, name, student, obstacle):
    [found] = examine(name)
    assert (found.key.student, found.obstacle, found.written_for.student) == (student, obstacle, "ann")


@pytest.mark.parametrize("text", ["", "%PDF-1.7", "[]", '{"cells": 3}', '{"cells": [{"cell_type": "code"}]}'])
def test_a_file_that_is_no_notebook(examine, text):
    [found] = examine("ben.ipynb", lambda _: text)
    assert (found.key.student, found.obstacle) == ("ben", "not a notebook")


def test_a_notebook_that_lost_its_metadata_is_still_known(examine):
    [found] = examine("work.ipynb", lambda text: json.dumps({"cells": json.loads(text)["cells"]}))
    assert (found.key.student, found.obstacle, found.notes) == ("ann", "", [])


def test_a_notebook_from_other_data_is_not_graded_against_this_key(examine):
    [found] = examine("work.ipynb", lambda text: text.replace(json.loads(text)["metadata"]["methodkit"]["stamp"], "0"))
    assert (found.key.student, found.obstacle) == ("ann", "other data")


def test_a_notebook_of_another_set(examine):
    [found] = examine("work.ipynb", lambda text: text.replace("1-instruments", "2-etel"))
    assert (found.key.student, found.obstacle) == ("ann", "another set")


def test_checkpoints_are_passed_over(examine):
    assert examine(".ipynb_checkpoints/1-instruments_ann-checkpoint.ipynb") == []
