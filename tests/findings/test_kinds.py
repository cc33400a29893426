"""What every kind owes the rest of the product."""

import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

from app.findings.kind import DailyKind, Kind
from app.findings.kinds import KINDS, LIMITS
from core.diagnosis.limits import Limits

ROOT = Path(__file__).parents[2]
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


@each_kind
def test_it_has_its_own_file_and_all_its_parts(kind):
    own = type(kind)
    assert own.__module__ == f"app.findings.kinds.{kind.name}"
    assert kind.title and kind.raised_by
    assert all(limit.meaning and limit.reason.endswith(".") for limit in kind.limits)
    assert all(LIMITS[limit.name] == (limit, kind) for limit in kind.limits)
    if kind.check:
        assert kind.at_desk or (kind.on_site and kind.bring)
        assert own.describe is not Kind.describe and own.plot is not Kind.plot
        assert isinstance(kind, DailyKind) or own.find is not Kind.find
    if isinstance(kind, DailyKind):
        assert is_dataclass(kind.evidence) and kind.evidence.__dataclass_params__.frozen
        assert {field.type for field in fields(kind.evidence)} <= {int, float, bool, str}


@each_kind
def test_a_cause_exists_and_lies_deeper_than_its_effect(kind):
    causes = [KINDS[name] for name in kind.explained_by]
    assert not any(kind.name in cause.explained_by for cause in causes)
    assert all(KINDS[name].depth > kind.depth for name in kind.explains)


def test_nothing_else_names_a_kind():
    """Some kinds are also plain words, a metric or a field; those count beside the word kind."""
    plain = {"activity", "calibration", "metadata", "spikes", "wiring"}
    sure, unsure = ("|".join(names) for names in (KINDS.keys() - plain, plain))
    pattern = re.compile(rf"""["']({sure})["']|(finding|row|f)\.kind.*["']({unsure})["']""")
    files = [*ROOT.glob("app/**/*.py"), *ROOT.glob("templates/*"), *ROOT.glob("static/js/*")]
    assert [
        f.name for f in files if f.parent.name != "kinds" and pattern.search(f.read_text())
    ] == []


def test_the_released_limits_keep_their_names_and_defaults():
    assert {f.name: LIMITS[f.name][0].default for f in fields(Limits)} == vars(Limits())
