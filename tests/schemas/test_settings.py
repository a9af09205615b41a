import re
from pathlib import Path

import pytest

from flows.cli.template import settings_template
from schemas.settings import Settings, all_keys
from schemas.settings_file import SettingsError
from tests.support import CLEAN, sql
from warehouse.settings import flat_settings, settings_from


def load(text, encoding="utf-8"):
    Path("mncp.toml").write_text(text, encoding)
    return Settings.load(Path("mncp.toml"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[input]\nwieght_unit = 'kg'", r"Did you mean weight_unit, under \[input\]"),
        ("seed = 1", r"under \[solve\]"),
        ("[input]\nweight_unit = 'mton'", "cannot be 'mton'"),
        ("[input]\nc_day = 86400", "write a date"),
        ("[input]\nencoding = 'klingon'", "name an encoding"),
        ("[input.columns]\ntons = 'X'", "tons is not a column"),
        ("[solve]\ntime_limit = nan", "time_limit cannot be nan"),
        ("[risk]\ntons = [2, 1]", "lower end first"),
        ("[input", "not valid TOML"),
    ],
)
def test_bad_settings_are_named(text, words):
    with pytest.raises(SettingsError, match=words):
        load(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_as_notepad_saves_them(encoding):
    assert load("[input]\nweight_unit = 'Metric Tons'", encoding).input.weight_unit == "tonnes"


def test_the_template_is_the_defaults_and_every_line_of_it_works():
    assert load(settings_template()) == Settings()
    everything = load(re.sub(r"^# (\w+ = )", r"\1", settings_template(), flags=re.M))
    assert all(value != "null" for value in flat_settings(everything).values())
    assert set(flat_settings(everything)) == set(all_keys())
    assert settings_from(flat_settings(everything)) == everything


def test_flags_override_the_file(cli):
    load("[solve]\nseed = 4\nmethods = ['heuristic']")
    cli("run", CLEAN, "--direct", "--seed", 9)
    assert sql("SELECT seed, best_method FROM runs") == [(9, "heuristic")]
    assert "time_limit cannot be -1" in cli("run", CLEAN, "--time-limit=-1", status=2).err
