"""The same pixels and profile give the dots that every release gave."""

import pytest

from tests.release import dots

CASES, RELEASED = dots.cases(), dots.released()


@pytest.mark.parametrize("name", RELEASED)
def test_the_dots_are_those_of_the_release(name):
    assert CASES[name]() == RELEASED[name]


def test_every_case_has_a_digest():
    assert CASES.keys() == RELEASED.keys()
