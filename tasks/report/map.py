"""The map of a run: its nodes by what they need, and its busiest lanes. The paper's Figure 2."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.support.arrays import Floats
from tasks.report.figures import BLUE, GREY, ORANGE, by_mode, label, listed, neediest_first
from tasks.report.summary.parts import Figure, counted, load_of
from warehouse.runs import StoredRun, records

WIDTH, HEIGHT = 620, 380  # pixels, at any width of the page
MOST_LANES = 60
MOST_LABELS = 20
CROWD = 60  # nodes
LEAST_SPAN = 2.0  # degrees
# Each side of a marker on which its label can go, with the direction.
SIDES = {
    "top center": (0, 1),
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "bottom center": (0, -1),
    "top right": (1, 1),
    "bottom left": (-1, -1),
    "bottom right": (1, -1),
    "top left": (-1, 1),
}


class Box(NamedTuple):
    """The room that a marker or a label takes, in pixels from the middle of the map."""

    x: float
    y: float
    half_width: float
    half_height: float

    def overlaps(self, other: "Box") -> bool:
        """Whether the two share any room."""
        return (
            abs(self.x - other.x) < self.half_width + other.half_width
            and abs(self.y - other.y) < self.half_height + other.half_height
        )

    def label_box(self, text: str, side: str) -> "Box":
        """The room that a label would take on this side of a marker."""
        right, up = SIDES[side]
        half_width, half_height = 3.6 * len(text), 7.0
        x = self.x + right * (self.half_width + half_width + 3)
        y = self.y + up * (self.half_height + half_height + 1)
        return Box(x, y, half_width, half_height)


class View(NamedTuple):
    """A window on Miller's projection: its middle, and its width in degrees of longitude."""

    longitude: float
    northing: float
    width: float

    @classmethod
    def around(cls, latitudes: Floats, longitudes: Floats) -> "View":
        """The shortest way round the globe that takes in every node, with a margin."""
        ring = np.sort(longitudes % 360)
        gaps = np.diff(ring, append=ring[0] + 360)
        span = 360 - gaps.max()
        middle = (ring[gaps.argmax()] - span / 2 + 180) % 360 - 180
        up = _northing(latitudes)
        width = max(1.22 * span, 1.25 * np.ptp(up) * WIDTH / HEIGHT, LEAST_SPAN)
        return cls(float(middle), float(up.min() + up.max()) / 2, float(width))

    def pixels(self, latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
        """Rightwards and upwards from the middle."""
        east, scale = (longitudes - self.longitude + 180) % 360 - 180, WIDTH / self.width
        return east * scale, (_northing(latitudes) - self.northing) * scale

    def as_geo(self) -> dict[str, Any]:
        """Plotly takes the frame's shape from the ranges, and is exact for a small box alone."""
        half = WIDTH / HEIGHT
        latitude = np.degrees(
            2.5 * (np.arctan(np.exp(0.8 * np.radians(self.northing))) - np.pi / 4)
        )
        turned = {"rotation": {"lon": self.longitude}, "scale": 2 * half / self.width}
        return {
            "projection": {"type": "miller", **turned},
            "center": {"lon": self.longitude, "lat": float(latitude)},
            "lonaxis": {"range": [self.longitude - half, self.longitude + half]},
            "lataxis": {"range": [-1, 1]},
        }


def need_map(run: StoredRun, totals: pd.DataFrame) -> Figure | None:
    """None if no node has a position. `totals` has each node's `peak_expansion`."""
    nodes = run["nodes"].dropna(subset=["latitude", "longitude"]).set_index("node")
    if nodes.empty:
        return None
    nodes["need"] = neediest_first(totals)
    nodes = nodes.sort_values("need", ascending=False, kind="stable")
    latitudes, longitudes = nodes["latitude"].to_numpy(float), nodes["longitude"].to_numpy(float)
    view = View.around(latitudes, longitudes)
    x, y = view.pixels(latitudes, longitudes)
    # On a crowded map, the nodes that need least are smaller and fainter.
    minor = (np.arange(len(nodes)) >= MOST_LABELS) & (len(nodes) > CROWD)
    nodes["size"] = (6 + _largest_marker(x, y) * np.sqrt(nodes["need"])) * np.where(minor, 0.6, 1)
    nodes["opacity"] = np.where(minor, 0.45, 0.85)
    peaks = totals.pivot_table("peak_expansion", "node", "mode", fill_value=0).astype(int)
    peaks = peaks[[mode for mode, _ in by_mode(run, totals)]].reindex(nodes.index, fill_value=0)
    nodes["text"] = [_label_text(str(node), list(own)) for node, own in peaks.iterrows()]
    nodes["side"] = list(_sides(nodes, x, y))
    nodes["hover"] = _hovers(nodes, totals)

    is_port = nodes.index.isin(run["requirements"]["port"])
    geo = view.as_geo() | {
        "resolution": 50,
        "showland": True,
        "landcolor": "#f6f4ee",
        "showcountries": True,  # their outlines are the coasts too
        "countrycolor": "#a9b1bb",
        "countrywidth": 0.6,
        "showcoastlines": False,
        "showframe": False,
        "bgcolor": "#dfeaf3",
    }
    data = [
        _lanes(run, nodes),
        _markers(nodes[is_port], "Ports", BLUE, "square"),
        _markers(nodes[~is_port], "Destinations", ORANGE, "circle"),
        _labels(nodes.dropna(subset="side")),
    ]
    legend = {"itemsizing": "constant", "x": 0, "y": 0, "bgcolor": "rgba(255,255,255,0.7)"}
    margin = dict.fromkeys("lrtb", 0)
    layout = {"geo": geo, "height": HEIGHT, "margin": margin, "legend": legend}
    return {"title": "", "wide": True, "data": data, "layout": layout}


def _northing(latitudes: Floats) -> Floats:
    """Miller's projection, which unlike Mercator's reaches the poles."""
    up: Floats = np.degrees(1.25 * np.log(np.tan(np.pi / 4 + 0.4 * np.radians(latitudes))))
    return up


def _largest_marker(x: Floats, y: Floats) -> float:
    """In pixels. Markers are smaller where the neediest nodes lie close to others."""
    if len(x) == 1:
        return 28
    distances = np.hypot(x[:MOST_LABELS, None] - x, y[:MOST_LABELS, None] - y)
    to_nearest = np.sort(distances)[:, 1]  # the first is a node's distance to itself
    return float(np.clip(np.median(to_nearest), 12, 28))


def _label_text(node: str, peaks: list[int]) -> str:
    """The node, and what it adds by each mode."""
    name = node if len(node) <= 16 else f"{node[:15]}…"
    return f"{name} +{'/'.join(f'{peak:,}' for peak in peaks)}" if any(peaks) else name


def _sides(nodes: pd.DataFrame, x: Floats, y: Floats) -> Iterator[str | None]:
    """Where each label goes, neediest first. One that would cover a needier node has no place."""
    radii = nodes["size"].to_numpy() / 2
    markers = [Box(x[at], y[at], radius, radius) for at, radius in enumerate(radii)]
    taken = markers[: 2 * MOST_LABELS]
    for rank, (marker, text) in enumerate(zip(markers, nodes["text"], strict=True)):
        side = _free_side(marker, text, taken) if rank < MOST_LABELS else None
        if rank == 0 and side is None:  # the neediest node is always named
            side = "top center"
        if side:
            taken.append(marker.label_box(text, side))
        yield side


def _free_side(marker: Box, text: str, taken: list[Box]) -> str | None:
    for side in SIDES:
        box = marker.label_box(text, side)
        on_the_map = abs(box.x) + box.half_width < WIDTH / 2
        on_the_map &= abs(box.y) + box.half_height < HEIGHT / 2
        if on_the_map and not any(box.overlaps(other) for other in taken):
            return side
    return None


def _hovers(nodes: pd.DataFrame, totals: pd.DataFrame) -> list[str]:
    lines: dict[str, list[str]] = {}
    for row in records(totals[totals["peak_expansion"] > 0]):
        more = counted(row["peak_expansion"], load_of(row["mode"]))
        lines.setdefault(row["node"], []).append(f"add {more} a day")
    return [
        "<br>".join(map(label, [row["name"] or node, *lines.get(node, ["has enough"])]))
        for node, row in zip(nodes.index, records(nodes), strict=True)
    ]


def _markers(nodes: pd.DataFrame, name: str, colour: str, symbol: str) -> dict[str, Any]:
    return {
        **_at(nodes),
        "name": name,
        "customdata": list(nodes.index),
        "mode": "markers",
        "hovertext": list(nodes["hover"]),
        "hoverinfo": "text",
        "marker": {
            # A square looks larger than a circle of its width.
            "size": listed(nodes["size"] * (0.89 if symbol == "square" else 1)),
            "color": [colour if need else GREY for need in nodes["need"]],
            "symbol": symbol,
            "opacity": listed(nodes["opacity"]),
            "line": {"color": "white", "width": 1},
        },
    }


def _labels(nodes: pd.DataFrame) -> dict[str, Any]:
    """They lie over every marker. Unseen markers of their own set them off from their nodes."""
    return {
        **_at(nodes),
        "mode": "markers+text",
        "marker": {"size": listed(nodes["size"]), "opacity": 0},
        "text": [label(text) for text in nodes["text"]],
        "textposition": list(nodes["side"]),
        "textfont": {"size": 11, "color": "#1b2430", "shadow": "auto"},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _lanes(run: StoredRun, nodes: pd.DataFrame) -> dict[str, Any]:
    tons = run["requirements"].groupby(["port", "destination"])["short_tons"].sum()
    lanes = [ends for ends in tons.nlargest(MOST_LANES).index if set(ends) <= set(nodes.index)]
    stops = []
    for port, destination in lanes:
        stops += [port, destination, None]  # None breaks the line
    points = nodes.reindex(stops)
    return {
        **_at(points),
        "mode": "lines",
        "line": {"color": "rgba(91,100,114,0.2)", "width": 1},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _at(nodes: pd.DataFrame) -> dict[str, Any]:
    latitudes, longitudes = listed(nodes["latitude"]), listed(nodes["longitude"])
    return {"type": "scattergeo", "lat": latitudes, "lon": longitudes}
