"""Changing a settings file in place."""

import stat
import sys
import tomllib
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.cli.template import settings_template
from flows.workbench.forms import text_of as text_in_field
from flows.workbench.forms import value_of
from schemas.settings_file import SettingsError, flat_keys, with_keys
from schemas.settings_writing import EditedMeanwhile, replace_settings, text_of, version_of
from schemas.toml_editing import with_changes
from tests.support import PACIFIC

AWKWARD = """# 1
input.sheet = "a = b # not a comment"  # 2
input.drop = { State = ["x"], "a.b" = 1 }
[teams.road]  # 3
rate = 1
[solve]
methods = [
    "leveling",  # 4
]
[teams]
rail.rate = 2 # 5
"""
LAYOUTS = ["", AWKWARD, settings_template(), (PACIFIC / "mncp.toml").read_text()]
words = st.text(st.characters(codec="utf-8"), max_size=6)
keys = st.one_of(
    st.sampled_from(["input.sheet", "solve.methods", "teams.road.rate", "teams.rail.count"]).map(
        lambda name: tuple(name.split("."))
    ),
    st.tuples(st.just("input"), st.sampled_from(["drop", "mode_codes"]), words | st.just("State")),
    st.tuples(st.just("scenarios"), words, st.just("close")),
)
values = st.none() | words | st.integers(0, 9) | st.dates() | st.lists(words, max_size=2)


def filled(values):
    return {key: value for key, value in flat_keys(values) if value != {}}


@given(st.sampled_from(LAYOUTS), st.dictionaries(keys, values, min_size=1, max_size=4))
def test_only_those_keys_change_and_every_comment_stays(text, changes):
    changed = with_changes(text, changes)
    assert filled(tomllib.loads(changed)) == filled(with_keys(tomllib.loads(text), changes))
    comments = [line.rpartition("# ")[2] for line in text.splitlines() if "# " in line]
    lines = iter(changed.split("\n"))
    assert all(any(line.endswith(comment) for line in lines) for comment in comments)


def test_a_new_key_goes_under_its_example_and_a_comment_stays_with_its_table():
    changed = with_changes(settings_template(), {("input", "c_day"): date(2027, 3, 1)})
    assert "# c_day = 2027-01-10\nc_day = 2027-03-01\n" in changed
    changed = with_changes(LAYOUTS[-1], {("scenarios", "new", "tons"): 2})
    assert changed == LAYOUTS[-1] + "\n[scenarios.new]\ntons = 2\n"


@given(words.filter(bool) | st.sampled_from(["007", "1e5", "true", "[a]", "1 # a", "2027-01-01"]))
def test_text_comes_back_from_a_field_as_the_same_text(text):
    assert value_of(text_in_field(text).strip()) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_from_windows_keeps_its_line_ends(encoding):
    path = Path("mncp.toml")
    path.write_bytes("# Köln\r\n[solve]\r\n".encode(encoding))
    path.chmod(0o640)
    old = text_of(path)
    replace_settings(path, with_changes(old, {("solve", "seed"): 7}), version_of(old))
    assert path.read_bytes().decode() == "# Köln\r\n[solve]\r\nseed = 7\r\n"
    assert sys.platform == "win32" or stat.S_IMODE(path.stat().st_mode) == 0o640
    with pytest.raises(EditedMeanwhile):
        replace_settings(path, "[solve]\nseed = 8\n", version_of(old))
    with pytest.raises(SettingsError, match="seed cannot be -1"):
        replace_settings(path, "[solve]\nseed = -1\n", version_of(text_of(path)))
    assert "seed = 7" in text_of(path) and list(Path().iterdir()) == [path]
