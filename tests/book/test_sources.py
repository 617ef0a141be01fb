"""What can be checked in the chapters' text, without building the book."""

import re
from collections import Counter

import pytest

from booktools import ROOT, page_names

SOURCES = {file.stem: file.read_text("utf-8") for file in (ROOT / "chapters").glob("*.md")}
NOT_LESSONS = {"welcome", "notation", "ledger", "api", "bibliography"}


def test_contents_list_every_chapter():
    assert sorted(page_names()) == sorted(SOURCES)


def test_labels_are_unique():
    # Sphinx misses a clash between chapters that it reads in different processes.
    pattern = r"^ *:?(?:label|name): ((?:fig|eq|thm|ex)-\S+)|^\$\$ \((\S+)\)|^\((\S+)\)=$"
    labels = Counter("".join(match) for text in SOURCES.values() for match in re.findall(pattern, text, re.MULTILINE))
    assert [label for label, count in labels.items() if count > 1] == []


def test_chapters_use_only_the_public_interface():
    assert [name for name, text in SOURCES.items() if re.search(r"\bmk\._(?!_)|(from|import) methodkit\._", text)] == []


@pytest.mark.parametrize("name", sorted(SOURCES.keys() - NOT_LESSONS))
def test_lesson_has_three_exercises_each_with_a_folded_solution(name):
    exercises = re.findall(r"\{exercise(?:-start)?\}.*\n:label: (\S+)", SOURCES[name])
    solved = re.findall(r"\{solution(?:-start)?\} (\S+)\n(?::label:.*\n)?:class: dropdown", SOURCES[name])
    assert len(exercises) >= 3
    assert solved == exercises
