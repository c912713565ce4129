"""The same pixels and profile give the same dots for ever."""

import json

import pytest

from tests.screens.fine_dots import CASES, STORED, digest


@pytest.mark.parametrize("case", CASES)
def test_the_dots_are_those_that_were_stored(case):
    assert digest(case) == json.loads(STORED.read_text())[case]
