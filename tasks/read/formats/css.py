"""As much of a web page's style sheets as says whether text is hidden, struck or raised."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tasks.read.cells.sheet import Look

# What browsers do by themselves, and what the usual libraries do, whose files a saved page lacks.
USUAL_STYLES = """
    script, style, title, xml, template, noscript { display: none }
    .hidden, .d-none, .sr-only, .visually-hidden, .sortkey { display: none }
    sup, sub { vertical-align: super }
    s, del, strike { text-decoration: line-through }
"""
# For each property, the values that give it its effect.
HIDING = {
    "display": re.compile("none"),
    "visibility": re.compile("hidden|collapse"),
    "mso-hide": re.compile("all"),
    "font-size": re.compile(r"0(?:\.0*)?(?:[a-z]*|%)"),
    "opacity": re.compile(r"0(?:\.0*)?"),
}
STRIKING = {
    "text-decoration": re.compile(".*line-through.*"),
    "text-decoration-line": re.compile(".*line-through.*"),
    "text-line-through": re.compile("single|double"),  # as Excel writes it
}
RAISING = {"vertical-align": re.compile("super|sub")}
PROPERTIES = {*HIDING, *STRIKING, *RAISING}

COMMENT = re.compile(r"/\*.*?(?:\*/|$)|<!--|-->", re.S)
SIMPLE_SELECTOR = re.compile(r"\*|[.#]?[\w-]+(?:[.#][\w-]+)*")  # td, .key or td.key
SELECTOR_PART = re.compile(r"[.#]?[\w-]+")

Names = frozenset[str]  # by which a selector can know an element, such as td, .key and #first
Declarations = dict[str, str]


class _Rule(NamedTuple):
    subject: Names
    ancestors: list[Names]  # outermost first
    declarations: Declarations

    @property
    def specificity(self) -> tuple[int, int, int]:
        """Where rules disagree, the one that names more ids, then more classes, wins."""
        marks = [name[0] for names in (self.subject, *self.ancestors) for name in names]
        return marks.count("#"), marks.count("."), len(marks)

    def applies(self, names: Names, ancestors: Sequence[Names]) -> bool:
        remaining = iter(ancestors)
        return self.subject <= names and all(
            any(wanted <= ancestor for ancestor in remaining) for wanted in self.ancestors
        )


class StyleSheet:
    """The rules of a page's <style> elements."""

    def __init__(self, css: str) -> None:
        rules = [*_rules_of(USUAL_STYLES), *_rules_of(css)]
        self._rules = sorted(rules, key=lambda rule: rule.specificity)
        self._subjects = {name for rule in rules for name in rule.subject}

    def declarations(
        self, names: Names, attributes: dict[str, str | None], ancestors: Sequence[Names]
    ) -> Declarations:
        """The style of one element, without what it inherits."""
        declarations = {"display": "none"} if "hidden" in attributes else {}
        if not self._subjects.isdisjoint(names):
            for rule in self._rules:
                if rule.applies(names, ancestors):
                    declarations |= rule.declarations
        if style := attributes.get("style"):
            declarations |= _declarations_of(style)
        return declarations


def names_of(tag: str, attributes: dict[str, str | None]) -> Names:
    """An element's tag, classes and id, as selectors write them."""
    names = [tag, *(f".{name}" for name in (attributes.get("class") or "").split())]
    if element_id := attributes.get("id"):
        names.append(f"#{element_id}")
    return frozenset(name.lower() for name in names)


def look_of(declarations: Declarations, inherited: Look) -> Look:
    """How an element's text looks."""
    if not declarations:
        return inherited

    def has_any(effects: dict[str, re.Pattern[str]]) -> bool:
        return any(values.fullmatch(declarations.get(name, "")) for name, values in effects.items())

    return Look(
        raised=inherited.raised or has_any(RAISING),
        struck=inherited.struck or has_any(STRIKING),
        hidden=inherited.hidden or has_any(HIDING),
    )


def _rules_of(css: str) -> list[_Rule]:
    """The rules that hold on a screen. Any whose selector is more than names is left out."""
    rules = []
    blocks: list[str] = []  # the headings of the open blocks, such as "@media print"
    text = ""
    for piece in re.split(r"([{}])", COMMENT.sub(" ", css).lower()):
        if piece == "{":
            blocks.append(text.rpartition(";")[2].strip())
        elif piece == "}" and blocks:
            selectors = blocks.pop()
            on_screen = all(block in ("@media screen", "@media all") for block in blocks)
            if on_screen and (declarations := _declarations_of(text)):
                rules += _rules_for(selectors, declarations)
        text = piece
    return rules


def _rules_for(selectors: str, declarations: Declarations) -> list[_Rule]:
    rules = []
    for selector in selectors.split(","):
        steps = selector.replace(">", " ").split()
        if steps and all(map(SIMPLE_SELECTOR.fullmatch, steps)):
            *ancestors, subject = (frozenset(SELECTOR_PART.findall(step)) for step in steps)
            if subject:
                rules.append(_Rule(subject, ancestors, declarations))
    return rules


def _declarations_of(style: str) -> Declarations:
    """Those that matter, of a list such as "color: red; display: none"."""
    declarations = {}
    for declaration in style.lower().split(";"):
        name, _, value = declaration.partition(":")
        if name.strip() in PROPERTIES:
            declarations[name.strip()] = value.replace("!important", "").strip()
    return declarations
