"""A network as boxes and arrows."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from queuecalc import limits
from queuecalc.errors import QueueCalcError
from queuecalc.networks import drawing
from queuecalc.networks.drawing import Arrows, Place, Terminal
from queuecalc.networks.loss import LossNetwork
from queuecalc.networks.network import Network
from queuecalc.plots.axes import as_text, axes_or_new, give_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BOXES = 60
_PLAIN, _BUSIEST, _TERMINAL = "#deebf7", "#fdd0a2", "#f0f0f0"


class _Box(NamedTuple):
    words: str
    colour: str


def plot_network(network: Network | LossNetwork, *, ax: "Axes | None" = None) -> "Axes":
    """The `network` as a diagram on `ax`: stations with their occupancy, or routes and links with their blocking.

    >>> from queuecalc import OpenClass
    >>> jobs = OpenClass(arrival_rate=3, demands={"web": 0.2, "db": 0.5})
    >>> plot_network(Network(stations={"web": 1, "db": 2}, classes={"jobs": jobs})).get_title("left")
    'The network, with its bottleneck at db'
    """
    boxes, arrows, title = _of_links(network) if isinstance(network, LossNetwork) else _of_stations(network)
    limits.enforce(len(boxes), _MOST_BOXES, "boxes in a picture", "use the diagram as graphviz text")
    ax, centres = axes_or_new(ax), _centres(list(boxes), arrows)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    give_title(ax, title)
    ax.set_axis_off()
    size = max(5, min(10, 44 / len({x for x, _ in centres.values()}), 60 / len({y for _, y in centres.values()})))
    patches = {}
    for place, box in boxes.items():
        style = {"boxstyle": "round,pad=0.5", "facecolor": box.colour, "edgecolor": "#555555"}
        x, y = centres[place]
        text = ax.text(x, y, as_text(box.words), ha="center", va="center", fontsize=size, bbox=style)
        patches[place] = text.get_bbox_patch()
    for (start, end), label in arrows.items():
        tail, head = np.array(centres[start]), np.array(centres[end])
        if start == end:
            ax.text(tail[0], tail[1] + 0.11, as_text(f"again: {label}"), ha="center", fontsize=size - 1)
            continue
        is_straight = 0 < head[0] - tail[0] < 1.5 / len({x for x, _ in centres.values()}) and (end, start) not in arrows
        bend = 0 if is_straight else 0.25
        line = {"arrowstyle": "-|>", "color": "#555555", "connectionstyle": f"arc3,rad={bend}"}
        ax.annotate("", tuple(head), tuple(tail), arrowprops=line | {"patchA": patches[start], "patchB": patches[end]})
        across, up = head - tail
        x, y = (tail + head) / 2 + bend / 2 * np.array([up / 1.7, -across * 1.7])  # the axes are wider than high
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        ax.text(x, y, as_text(label), ha="center", va="center", fontsize=size - 2, bbox=backing if label else None)
    return ax


def _of_stations(network: Network) -> tuple[Mapping[Place, _Box], Arrows, str]:
    arrows, title = drawing.arrows(network.stations, network.classes), "The network"
    boxes = {place: _Box(str(place), _TERMINAL) for place in drawing.places_in(arrows, list(network.stations))}
    boxes |= {name: _Box(f"{name}\n{station}", _PLAIN) for name, station in network.stations.items()}
    with suppress(QueueCalcError):  # the diagram stands without figures
        solution = network.solve()
        bottleneck = solution.bottleneck
        for name in (name for name, station in network.stations.items() if not station._is_delay):
            words = f"{boxes[name].words}\n{float(solution.station(name).occupancy):.1%} busy"
            boxes[name] = _Box(words, _BUSIEST if name == bottleneck else _PLAIN)
        title += f", with its bottleneck at {bottleneck}" if bottleneck else ""
    return boxes, arrows, title


def _of_links(network: LossNetwork) -> tuple[Mapping[Place, _Box], Arrows, str]:
    solution, boxes = network.solve(), dict[Place, _Box]()
    for route, load in network.loads.items():
        words = f"route {route}\n{float(load):g} erlangs, {100 * float(solution.route_blocking(route)):.3g}% lost"
        boxes[Terminal(route)] = _Box(words, _TERMINAL)
    for link, capacity in network.capacities.items():
        words = f"link {link}\n{capacity} circuits, full {100 * float(solution.link_blocking(link)):.3g}%"
        boxes[link] = _Box(words, _PLAIN)
    arrows: Arrows = {(Terminal(route), link): "" for route, links in network.routes.items() for link in links}
    return boxes, arrows, "The routes and their links"


def _centres(places: list[Place], arrows: Arrows) -> dict[Place, tuple[float, float]]:
    """In columns, by the fewest arrows from where customers begin. Where they leave comes last."""
    tails = {start for start, _ in arrows}
    reached: list[Place] = [place for place in places if isinstance(place, Terminal) and place in tails]
    depths = dict.fromkeys(reached, 0)
    for place in reached:
        for start, end in arrows:
            if start == place and end not in depths and not isinstance(end, Terminal):
                depths[end] = depths[place] + 1
                reached.append(end)
    last = max(depths.values(), default=-1) + 1
    depths = {place: depths.get(place, last) for place in places}
    heights, taken, width, centres = Counter(depths.values()), Counter[int](), max(depths.values()) + 1, {}
    for place, depth in depths.items():
        centres[place] = (depth + 0.5) / width, 1 - (taken[depth] + 0.5) / heights[depth]
        taken[depth] += 1
    return centres
