"""A one-off command spares the slow imports, and answers as it would with them."""

import json
import re

import pytest

from tests.install.test_commands import invoke, stationwatch
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML


def leaves(answer, path=()):
    if not isinstance(answer, dict | list):
        return {path: answer}
    parts = answer.items() if isinstance(answer, dict) else enumerate(answer)
    return {at: leaf for key, part in parts for at, leaf in leaves(part, (*path, key)).items()}


def imported_for_the_same_answer(*words):
    alone = stationwatch(*words, "--json", python=("-X", "importtime"))
    answer = json.loads(alone.stdout)
    assert answer["results"]
    expected = leaves(json.loads(invoke(*words, "--json").stdout))
    assert leaves(answer) == {
        at: pytest.approx(leaf, rel=2e-3) if isinstance(leaf, float) else leaf
        for at, leaf in expected.items()
    }
    return set(re.findall(r"\| +([\w.]+)$", alone.stderr, re.MULTILINE))


def test_hv_needs_neither_numba_nor_scipys_filters(data):
    record = data / "hv-wellington/UT.STN11.A2_C50.miniseed"
    imported = imported_for_the_same_answer("hv", record, "--sta-lta")
    assert "numpy" in imported
    assert not imported & {"numba", "scipy.signal", "matplotlib", "sqlalchemy"}


def test_a_response_is_evaluated_without_matplotlib():
    imported = imported_for_the_same_answer("psd", OBSPY_DAY, OBSPY_DAY_XML)
    assert "obspy.signal.evrespwrapper" in imported
    assert not imported & {"matplotlib", "scipy.signal", "sqlalchemy"}
