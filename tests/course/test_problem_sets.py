"""The questions themselves. Their code runs in this process here, since a kernel takes seconds to start."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS, IVGMM

from course import handout, keys
from course.marking import judge
from course.questions import Borderline, choice, number
from course.sets import SETS


def run(notebook):
    variables = {}
    for cell in json.loads(notebook)["cells"]:
        if cell["cell_type"] == "code" and cell["source"] != handout.INSTALL:
            exec(cell["source"], variables)
    return variables


def passed(key, answers):
    return [judge(answer, question.expected)[0] for question, answer in zip(key.questions, answers, strict=True)]


@pytest.mark.parametrize("name", SETS)
def test_model_solutions_pass_for_their_own_student_only(name, key_of):
    key, other = key_of("ann", name), key_of("ben", name)
    variables = run(handout.notebook(key, solved=True))
    answers = [variables[f"answer_{number}"] for number in range(1, len(key.questions) + 1)]
    assert all(passed(key, answers))
    assert key.points == 20
    lucky = [question for question, ok in zip(other.questions, passed(other, answers), strict=True) if ok]
    assert sum(question.points for question in lucky if question.expected.within) <= 3


@pytest.mark.parametrize("name", SETS)
def test_each_natural_mistake_fails_and_is_explained(name, key_of):
    for question in key_of("ann", name).questions:
        assert question.expected.mistakes
        for mistake in question.expected.mistakes.values():
            right, comment = judge(mistake, question.expected)
            assert not right
            assert comment.endswith(tuple(question.expected.mistakes))


@pytest.mark.parametrize("name", SETS)
def test_a_handout_is_a_valid_notebook_with_no_answer_in_it(name, key_of, teachers_secret, capsys):
    key = key_of("ann", name)
    text = handout.notebook(key)
    nbformat = pytest.importorskip("nbformat")
    nbformat.validate(nbformat.reads(text, as_version=4))
    run(text)
    assert capsys.readouterr().out.count("There is no answer.") == len(key.questions)
    assert teachers_secret not in text
    assert key.secret_fingerprint not in text
    # Nothing in it changes when the answers, hints and solutions do.
    blanked = [
        replace(each, solution="", hint="", expected=replace(each.expected, right=[], within=[], mistakes={}))
        for each in key.questions
    ]
    assert handout.notebook(replace(key, questions=blanked)) == text


def test_another_library_with_other_conventions_earns_the_points(key_of):
    key = key_of("ann")
    pupils = run(handout.notebook(key))["pupils"]
    iv = IV2SLS.from_formula("score ~ 1 + grade + [hours ~ voucher]", pupils).fit(debiased=True)
    formula = "score ~ 1 + grade + [hours ~ voucher + distance + friends]"
    gmm = IVGMM.from_formula(formula, pupils, center=True).fit()
    answers = {3: iv.params["hours"], 4: iv.std_errors["hours"], 5: iv.first_stage.diagnostics["f.stat"]}
    answers |= {8: gmm.params["hours"], 9: gmm.j_stat.stat}
    for place, answer in answers.items():
        assert judge(answer, key.questions[place - 1].expected)[0], place


def test_data_follow_the_identifier_and_the_secret(key_of, teachers_secret):
    assert keys.make("1-instruments", " ANN", teachers_secret).tables == key_of("ann").tables
    assert keys.make("1-instruments", "ann", teachers_secret[::-1]).tables != key_of("ann").tables


def test_verdicts_differ_by_student(key_of):
    for place in 7, 10:
        verdicts = {key_of(student).questions[place - 1].expected.right[0] for student in ["ann", "ben", "cy", "di"]}
        assert len(verdicts) > 1


def test_a_sample_that_cannot_tell_right_from_wrong_is_refused():
    with pytest.raises(Borderline):
        number(1.0, {"wrong": 1.15}, within=0.1)


@pytest.mark.parametrize(
    ("answer", "comment"),
    [
        (np.float32(0.25), "is right"),
        (pd.Series([0.2501]), "is right"),
        (np.array([[0.25]]), "is right"),
        (..., "no answer"),
        (np.nan, "NaN"),
        ([0.25, 0.25], "holds 2"),
        ({"x": 0.25}, "dict"),
        (25, "percentage"),
        (-0.25, "sign"),
        (0.253, "close"),
        (0.5, "Halve it"),
    ],
)
def test_what_is_said_about_a_number(answer, comment):
    right, said = judge(answer, number(0.25, {"Halve it.": 0.5}))
    assert comment in said
    assert right == (comment == "is right")


def test_a_word_may_be_in_any_case_but_must_be_one_word():
    expected = choice("up", {"up": "", "down": "Not down."})
    assert [judge(answer, expected)[0] for answer in [" Up", "down", ["up", "down"], 1]] == [True, False, False, False]
