"""Runs the commands of a page of the manual, in order, and puts what they print into it.

`<!-- output: A | B... -->` stands for the line that starts with A, and the paragraph from the line
that starts with B. `<!-- file: NAME -->` saves the block that follows it.
"""

import io
import os
import re
import shlex
import shutil
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

from flows.cli import app

EXAMPLES = Path(__file__).parents[1] / "examples"
PART = re.compile(
    r"```sh\n(?P<commands>.*?)```"
    r"|<!-- file: (?P<name>\S+) -->\n\n```\w+\n(?P<content>.*?)```"
    r"|(?P<mark><!-- output: (?P<starts>[^\n]*) -->\n).*?<!-- end -->",
    re.DOTALL,
)
RUN_ID = re.compile(r"\b[a-f][0-9a-f]{11}\b")


def with_outputs(page: str) -> str:
    printed = ""

    def follow(part: re.Match[str]) -> str:
        nonlocal printed
        if part["commands"]:
            printed = "".join(map(run, re.split(r"\n(?=\S)", part["commands"].strip())))
        elif part["name"]:
            Path(part["name"]).write_text(part["content"], "utf-8")
        else:
            lines = "\n".join(chosen(printed, part["starts"].split(" | ")))
            return f"{part['mark']}\n```text\n{lines.strip()}\n```\n\n<!-- end -->"
        return part[0]

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(EXAMPLES, "examples")
        return PART.sub(follow, page) if "<!-- output:" in page else page


def run(line: str) -> str:
    printed = io.StringIO()
    match shlex.split(line, comments=True):
        case ["cp", "-r", source, target]:
            shutil.copytree(source, target)
        case ["cd", folder]:
            os.chdir(folder)
        case ["mncp", *arguments]:
            with redirect_stdout(printed), redirect_stderr(io.StringIO()) as messages:
                status = app(arguments, standalone_mode=False)
            if status not in (None, 0, 3, 4):
                raise RuntimeError(f"{line}\n{printed.getvalue()}{messages.getvalue()}")
        case _:
            raise ValueError(f"The manual cannot run: {line}")
    return RUN_ID.sub("a1b2c3d4e5f6", printed.getvalue())


def chosen(printed: str, starts: list[str]) -> Iterator[str]:
    for start in starts:
        whole, words = start.endswith("..."), re.escape(start.removesuffix("..."))
        found = re.findall(rf"^{words}.*" + r"(?:\n.+)*" * whole, printed, re.MULTILINE)
        if not found:
            raise ValueError(f"No line starts with {start!r} in:\n{printed}")
        yield from [""] * whole
        for line in "\n".join(found[:1] if whole else found).splitlines():
            in_table = "  " in line.strip() or "─" in line
            yield line.rstrip() if in_table else textwrap.fill(line, 100, break_on_hyphens=False)
