"""Forms. A field is named by its setting's dotted key, and holds its value much as TOML would."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple
from urllib.parse import parse_qs, urlencode

from fastapi import Depends, HTTPException, Request
from pydantic import ValidationError

from schemas.settings_file import Key
from schemas.toml_editing import key_in
from schemas.toml_text import dotted, toml_value

MOST_BYTES = 1_000_000  # of a form
Texts = dict[str, list[str]]  # by the field's name. A blank field has none


class Field(NamedTuple):
    """Text to type, unless it has options."""

    key: Key
    label: str
    options: Mapping[str, str] | None = None  # the label of each, by its text
    blank: str = ""  # what a blank means
    hint: str = ""
    kind: str = "text"  # or a date, or several of the options

    @property
    def name(self) -> str:
        return dotted(self.key)


class Group(NamedTuple):
    """Fields under a heading. It starts open if any has something to show."""

    title: str
    rows: list[list[Field]]
    note: str = ""
    is_open: bool = False


@dataclass
class Form:
    """What the fields hold, and what is said beside each."""

    texts: Texts
    errors: dict[str, str] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)

    def text(self, name: str) -> str:
        """Of a field that has one."""
        return next(iter(self.texts.get(name, [])), "")

    def values(self) -> dict[Key, Any]:
        """By key, with None for a blank."""
        found = {}
        for name, texts in self.texts.items():
            values = list(map(value_of, texts))
            if key := key_in(name):
                found[key] = values if values[1:] else next(iter(values), None)
        return found

    def blame(self, error: ValidationError, within: Key = ()) -> None:
        """Put each message beside the field whose key has most in common with its place."""
        for fault in error.errors():
            place = (*within, *map(str, fault["loc"]))
            reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "It must")
            reason = reason.partition(", unable to parse")[0]
            if fault["type"] == "missing":
                name, reason = dotted(place), f"The {place[-1]} is needed"
            else:
                name = dotted(max(self.values(), key=lambda key: _shared(key, place), default=()))
            self.errors.setdefault(name, f"{reason[0].upper()}{reason[1:].rstrip('.')}.")


def _shared(key: Key, place: Key) -> int:
    same = [own == other for own, other in zip(key, place, strict=False)]
    return [*same, False].index(False)


def value_of(text: str) -> Any:
    """A number, a date or a list if it reads as one, and otherwise the text itself."""
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        if "#" not in text or text.startswith(('"', "[")):  # or the rest would be a comment
            return tomllib.loads(f"value = {text}")["value"]
    return text


def text_of(value: Any) -> str:
    """The reverse. Text has quotes only where it would be mistaken without them."""
    if isinstance(value, str) and value.isprintable() and value_of(value) == value.strip() != "":
        return value
    return toml_value(value)


def options_of(values: Iterable[Any]) -> dict[str, str]:
    """Options that are their own labels."""
    return {text_of(value): str(value) for value in values}


def texts_in(query: str) -> Texts:
    """Those of a form that was sent, or of an address."""
    sent = parse_qs(query, keep_blank_values=True)
    return {name: [text.strip() for text in sent[name] if text.strip()] for name in sent}


def address(path: str, texts: Texts) -> str:
    """That of a page whose form holds these."""
    query = urlencode({name: own or [""] for name, own in texts.items()}, doseq=True)
    return f"{path}?{query}" if query else path


async def _posted(request: Request) -> Form:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MOST_BYTES:
            raise HTTPException(413, "The form is too large.")
    return Form(texts_in(body.decode("utf-8", "replace")))


def _in_address(request: Request) -> Form:
    return Form(texts_in(request.url.query))


Posted = Annotated[Form, Depends(_posted)]
InAddress = Annotated[Form, Depends(_in_address)]
