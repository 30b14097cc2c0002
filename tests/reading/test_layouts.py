"""Generated files are read rightly, or with the truth one click away. benchmarks/reading.py runs many more."""

import pytest

from tests.support.layouts import RIGHT, WRONG, judge, make_case


@pytest.mark.parametrize("first", [0, *(pytest.param(first, marks=pytest.mark.slow) for first in (100, 200, 300))])
def test_no_reading_is_wrong_and_sure(first):
    assert [seed for seed in range(first, first + 100) if judge(make_case(seed)) == WRONG] == []


def test_a_clean_file_is_neither_doubted_nor_asked_about():
    assert [seed for seed in range(120) if judge(make_case(seed, clean=True)) != RIGHT] == []


def test_the_judge_can_tell_a_wrong_reading():
    case = make_case(0, clean=True)
    case.losses = -case.losses
    assert judge(case) == WRONG
