"""Headers that name a class of cargo and a weight, such as "Outsize STONS"."""

import re

from mncp.problem.cargo import class_of
from schemas.units import CARGO_CLASSES, SOME_TONS, WEIGHTS
from tasks.read.cells.text import CAPITAL_WITHIN_WORD, header_key, words_of
from tasks.read.headers.units import is_volume

WEIGHT_WORDS = {"weight", "wt"} | {w for unit in (*WEIGHTS, SOME_TONS) for w in unit.spellings}
OTHER_WORDS = {"short", "metric", "us", "in", "of", "cargo", "total", "sum", "gross"}
# A weight under one of these words has gone, or is what has not.
GONE_WORDS = {
    *("shipped", "delivered", "received", "moved", "sent", "dispatched", "despatched", "issued"),
    *("arrived", "departed", "lifted", "completed", "fulfilled", "transit"),
}
LEFT_WORDS = {"remaining", "outstanding", "balance", "open", "left", "unshipped", "backlog"}
# Under one of these it is some other measure of the same cargo.
MEASURE_WORDS = {
    *("net", "tare", "max", "min", "maximum", "minimum", "avg", "average", "mean", "per", "each"),
    *("unit", "piece", "planned", "actual", "estimated", "est", "original", "previous", "revised"),
    *("all", "subtotal", "cumulative", "required", "requested", "ext", "extended", "long"),
}


def class_in(heading: str) -> str | None:
    """What a weight's header says beside the weight, if that could be a class."""
    if is_volume(heading) or words_of(heading) & (GONE_WORDS | LEFT_WORDS | MEASURE_WORDS):
        return None
    words = re.findall(r"[^\W_]+", CAPITAL_WITHIN_WORD.sub(" ", heading).casefold())
    if len(words) == 1:  # which may be run together, as BULKSTONS is
        key = header_key(heading)
        for name in CARGO_CLASSES:
            if name in key and key.replace(name, "") in WEIGHT_WORDS:
                return class_of(name)
    if WEIGHT_WORDS.isdisjoint(words):
        return None
    return class_of("".join(w for w in words if w not in WEIGHT_WORDS | OTHER_WORDS)) or None
