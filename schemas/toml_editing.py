"""Changing keys in the text of a settings file. Every other line stays as it is, and where it is.

tomlkit would put a new key between the next table and the comment that describes it.
"""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from schemas.settings_file import FILE_NAME, Key, SettingsError, flat_keys, parsed_toml, with_keys
from schemas.toml_text import dotted, toml_value


class Statement(NamedTuple):
    """A table's header, a key with its value, or a line that has neither."""

    text: str
    table: Key  # that it begins, or is in
    key: Key = ()  # from the top of the file


def with_changes(text: str, changes: Mapping[Key, Any]) -> str:
    """The text with these keys set. None removes a key."""
    for key, value in changes.items():
        wanted = _values(with_keys(parsed_toml(text, FILE_NAME), {key: value}))
        text = "\n".join(_with_key(list(_statements(text)), key, value)) + "\n"
        if _values(_parsed(text) or {}) != wanted:
            raise SettingsError(
                f"{dotted(key)} cannot be changed safely, as {FILE_NAME} is laid out. Edit it."
            )
    return text


def key_in(text: str) -> Key | None:
    """The parts of a dotted key, if the text is one."""
    parsed = _parsed(f"{text} = 0")
    return next(flat_keys(parsed))[0] if parsed else None


def _with_key(statements: list[Statement], key: Key, value: Any) -> list[str]:
    lines = [statement.text for statement in statements]
    for at, own in enumerate(statements):
        if own.key and own.key == key[: len(own.key)]:
            return [*lines[:at], *_rewritten(own, key, value), *lines[at + 1 :]]
    if value is None:
        return lines
    if (above := _place_for(statements, key)) is None:
        return [*lines, "", f"[{dotted(key[:-1])}]", _line(key[-1:], value)]
    lines.insert(above + 1, _line(key[len(statements[above].table) :], value))
    return lines


def _place_for(statements: list[Statement], key: Key) -> int | None:
    """After its example in a comment, or else its table's last key, or else that table's header."""
    table, example = key[:-1], f"# {dotted(key[-1:])} = "
    within = [at for at, own in enumerate(statements) if own.table == table]
    examples = [at for at in within if statements[at].text.startswith(example)]
    keys = [  # of which some may be dotted, under another table's header
        at
        for at, own in enumerate(statements)
        if own.key[: len(table)] == table and len(own.table) <= len(table)
    ]
    return next(iter([*examples, *keys[-1:], *within]), None)


def _rewritten(old: Statement, key: Key, value: Any) -> list[str]:
    """The key may be within an inline table. A comment that has no line left gets one."""
    written, inner = old.key[len(old.table) :], key[len(old.table) :]
    new: Any = with_keys(tomllib.loads(old.text), {inner: value})
    for part in written:
        new = new.get(part)
    if "\n" in old.text and "#" in old.text:
        comments = [f"# {line}" for line in old.text.split("\n")]
        return comments if new is None else [*comments, _line(written, new)]
    cuts = (at for at, letter in enumerate(old.text) if letter == "#" and _parsed(old.text[:at]))
    comment = old.text[next(cuts, len(old.text)) :]
    if new is None:
        return [f"# {old.text}"] if comment else []
    return [f"{_line(written, new)}  {comment}".rstrip()]


def _statements(text: str) -> Iterator[Statement]:
    table: Key = ()
    lines: list[str] = []
    for line in text.removesuffix("\n").split("\n"):
        lines.append(line)
        if (parsed := _parsed(own := "\n".join(lines))) is None:  # a value goes on
            continue
        lines.clear()
        if own.lstrip().startswith("["):
            table = next(flat_keys(parsed))[0]
        keys = (key_in(own[:at]) for at, letter in enumerate(own) if parsed and letter == "=")
        written = None if own.lstrip().startswith("[") else next(filter(None, keys), None)
        yield Statement(own, table, (*table, *written) if written else ())


def _line(key: Key, value: Any) -> str:
    return f"{dotted(key)} = {toml_value(value)}"


def _parsed(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return None


def _values(values: dict[str, Any]) -> dict[Key, str]:
    return {key: toml_value(value) for key, value in flat_keys(values) if value != {}}
