"""The usual words for each mode, so that Truck in one table is road in another."""

from collections.abc import Sequence

from tasks.read.cells.text import header_key

# By the mode's usual name. Each word is as `header_key` gives it.
OTHER_WORDS = {
    "road": ("roads", "truck", "trucks", "truckloads", "highway", "lorry", "lorries", "motor"),
    "rail": (
        *("railway", "railroad", "train", "railcar", "railcars", "railcarloads", "carloads"),
        *("wagon", "wagons"),
    ),
    "barge": ("barges", "river", "waterway", "inlandwaterway"),
    "air": ("aircraft", "airlift"),
    "sea": ("ship", "ships", "vessel", "vessels", "sealift"),
}
USUAL_NAMES = {word: name for name, words in OTHER_WORDS.items() for word in words}


def usual_name(mode: str) -> str:
    """A mode's usual name: "Truck" gives "road". One that has none keeps its own."""
    key = header_key(mode)
    return USUAL_NAMES.get(key, key)


def modes_by_word(modes: Sequence[str]) -> dict[str, str]:
    """The mode that each word means. A word that could mean either of two is left out."""
    by_word: dict[str, str] = {}
    for name, words in OTHER_WORDS.items():
        alike = [mode for mode in modes if usual_name(mode) == name]
        meant = [mode for mode in alike if header_key(mode) == name] or alike
        if len(meant) == 1:
            by_word |= dict.fromkeys((name, *words), meant[0])
    return by_word | {header_key(mode): mode for mode in reversed(modes)}
