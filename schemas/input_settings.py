"""The settings under [input]."""

import re
from collections.abc import Iterable
from datetime import date, datetime, tzinfo
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from schemas.columns import TABLES, Column, Table
from schemas.units import DISTANCES, WEIGHTS

ANY_MODE, NO_MODE = "any", "none"  # what a code may mean, beside a mode
Headers = str | Annotated[list[str], Field(min_length=1)]


def _as_texts(given: object) -> list[str]:
    """One value needs no list around it, and a number no quotes."""
    return [str(value) for value in (given if isinstance(given, list | tuple) else [given])]


Texts = Annotated[list[str], BeforeValidator(_as_texts)]


class Section(BaseModel):
    """A table of the settings file. It cannot be changed, and refuses a key that it lacks."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class InputSettings(Section):
    """[input]: where the tables are, and how to read what a file leaves unclear."""

    weight_unit: Literal["short_tons", "tonnes", "lb", "kg"] | None = Field(
        default=None, description="The unit of weights whose header names none", examples=["kg"]
    )
    distance_unit: Literal["miles", "km"] | None = Field(
        default=None, description="The unit of distances whose header names none", examples=["km"]
    )
    c_day: date | None = Field(
        default=None,
        description="The date of day 0. Without it, dates count from the earliest start",
        examples=[date(2027, 1, 10)],
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description="How to read dates such as 03/04/2027, 27-01-02 or 270102",
        examples=["mdy"],
    )
    julian_dates: bool | None = Field(
        default=None,
        description="Whether days such as 6359 or 26359 are a year and a day of it",
        examples=[True],
    )
    decimal_mark: Literal[".", ","] | None = Field(
        default=None, description="How to read numbers such as 1,250", examples=["."]
    )
    encoding: str | None = Field(
        default=None, description="The encoding of text that is not Unicode", examples=["cp1250"]
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet with the requirements, if several could be",
        examples=["Moves"],
    )
    start_from: Literal["ead", "lad"] = Field(
        default="ead", description="Which date is the start day"
    )
    on_invalid: Literal["fail", "skip"] = Field(
        default="fail", description="Refuse the input for a bad requirement, or solve the others"
    )
    fill_down: bool = Field(
        default=False,
        description="Take a blank name or day from the row above, as in a pivot table",
    )
    pool: bool = Field(
        default=False, description="Let rows with the same lane, days and shares share their loads"
    )
    distances: str | None = Field(
        default=None,
        description="The distances, for input without its own",
        examples=["distances.csv"],
    )
    capacities: str | None = Field(
        default=None, description="Likewise", examples=["capacities.csv"]
    )
    modes: str | None = Field(default=None, description="Likewise", examples=["modes.csv"])
    nodes: str | None = Field(default=None, description="Likewise", examples=["nodes.csv"])
    alternates: str | None = Field(
        default=None, description="Likewise", examples=["alternates.csv"]
    )
    roster: str | None = Field(default=None, description="Likewise", examples=["roster.csv"])
    time_zone: str | None = Field(
        default=None,
        description="The zone in which a time that names another gives its date",
        examples=["Europe/Berlin"],
    )
    ignore: Texts = Field(
        default=[],
        description="Headers that are known not to matter. Their columns are never read",
        examples=[["Status", "Qty"]],
    )
    columns: dict[str, Headers | dict[str, Headers]] = Field(
        default={},
        description="The file's header for any column, or a list of them. [input.columns.TABLE] is "
        "for one table",
        examples=[{"short_tons": "Gross Weight", "requirement_id": ["Order", "Line"]}],
    )
    mode_codes: dict[str, str] = Field(
        default={},
        description='What a code in the column mode means: a mode, "any" for the usual shares, or '
        '"none" for a move that is not ours',
        examples=[{"LR": "rail", "L": ANY_MODE, "A": NO_MODE}],
    )
    drop: dict[str, Texts] = Field(
        default={},
        description="By header, the values that take a requirement's row out, in any letter case",
        examples=[{"Status": ["Cancelled"]}],
    )

    @property
    def zone(self) -> tzinfo | None:
        """That of `time_zone`."""
        return _zone(self.time_zone) if self.time_zone else None

    @property
    def shared_columns(self) -> dict[str, list[str]]:
        """The headers under [input.columns], by their columns' names."""
        given = self.columns.items()
        return {name: _as_list(headers) for name, headers in given if not isinstance(headers, dict)}

    def own_columns(self, table: str) -> dict[str, list[str]]:
        """The headers under [input.columns.TABLE]."""
        own = self.columns.get(table)
        return {name: _as_list(own[name]) for name in own} if isinstance(own, dict) else {}

    def columns_of(self, table: str) -> dict[str, list[str]]:
        """The headers that hold for a table. Its own come first, and win."""
        own = self.own_columns(table)
        return own | {name: text for name, text in self.shared_columns.items() if name not in own}

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        _zone(value or "UTC")
        return value

    @field_validator("weight_unit", "distance_unit", mode="before")
    @classmethod
    def _any_spelling(cls, value: object) -> object:
        """Take a unit as a header may spell it, such as "Pounds" for lb."""
        letters = "".join(filter(str.isalpha, str(value).lower()))
        for unit in (*WEIGHTS, *DISTANCES):
            if letters in unit.spellings:
                return unit.name
        return value

    @field_validator("date_order", "start_from", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("c_day", mode="before")
    @classmethod
    def _no_number(cls, value: object) -> object:
        """Pydantic would take a number for seconds since 1970."""
        if isinstance(value, int | float):
            raise ValueError("write a date, such as 2027-01-10")
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "a".encode(value or "utf-8")
        except LookupError:
            raise ValueError("name an encoding, such as cp1252") from None
        return value

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, value: dict[str, Any]) -> dict[str, Any]:
        for name, header in value.items():
            if not isinstance(header, dict):
                _check_column(name, header, TABLES.values())
            elif name not in TABLES:
                raise ValueError(f"{name} is not a table. The tables are {', '.join(TABLES)}")
            else:
                for column in header:
                    _check_column(column, header[column], [TABLES[name]])
        return value


def _check_column(name: str, headers: Headers, tables: Iterable[Table]) -> None:
    columns = [column for table in tables for column in (*table.all_columns, *table.mode_columns)]
    names = sorted({column.name for column in columns})
    # The modes are not known yet, so any name such as barge_miles is let through.
    mode_suffixes = tuple(
        f"_{column.name}" for column in columns if column.by_mode or column.kind == "share"
    )
    if name not in names and not name.endswith(mode_suffixes):
        raise ValueError(f"{name} is not a column. The columns are {', '.join(names)}")
    if len(_as_list(headers)) > 1 and not any(
        column.name == name and _can_have_several(column) for column in columns
    ):
        raise ValueError(f"give {name} one header. A list is for an id, a place, a day or a weight")


def _as_list(headers: Headers) -> list[str]:
    return [headers] if isinstance(headers, str) else headers


def _can_have_several(column: Column) -> bool:
    return column.kind in ("text", "day", "weight") and column.required


def _zone(name: str) -> tzinfo:
    if offset := re.fullmatch(r"(?:UTC|GMT)?([+-]\d\d:?\d\d)", name):
        return datetime.strptime(offset[1], "%z").tzinfo or ZoneInfo("UTC")
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("name a zone, such as Europe/Berlin, or give +01:00") from None
