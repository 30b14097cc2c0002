"""Crises replayed on what is held today, and the stressed figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evt_core.book.stress import Exposure, Replay, Stressed
from evt_core.charts.figures import book as figures
from layouts.content import Chart, Item, Lead, Notes, Table, Tile, Tiles
from layouts.position import Position


def _outcome(position: Position, loss: float) -> str:
    return f"{'cost' if loss >= 0 else 'gain'} {position.cash(abs(loss))}"


def _lead(position: Position, typed: Replay | None, dated: Sequence[Replay], worst: Sequence[Replay]) -> Lead:
    said = [f"A repeat of {typed.name} would {_outcome(position, typed.loss)}."] if typed else []
    if dated:
        most = max(dated, key=lambda one: one.loss)
        if most.loss <= 0:
            said.append("Today's holdings would have lost nothing in any dated crisis that the data cover.")
        else:
            said.append(
                f"The costliest dated crisis in the data is “{most.name}”: it would {_outcome(position, most.loss)}."
            )
    else:
        said.append("The data cover none of the dated crises.")
    if worst and worst[0].loss > 0 and not typed:
        said.append(f"The {worst[0].name.lower()} ({worst[0].end}) would {_outcome(position, worst[0].loss)}.")
    return Lead(" ".join(said))


def _stressed(position: Position, stressed: Stressed | None) -> list[Item]:
    if stressed is None:
        frequency = position.series.frequency
        why = "from under 260 days" if frequency.period == "day" else f"for {frequency.name} data"
        return [Notes([f"Stressed figures are not given {why}."], "")]
    tiles = [
        Tile("Stressed VaR 99%, 10 days", position.cash(stressed.var), "From that year's ten-day losses"),
        Tile("Stressed ES 97.5%, 10 days", position.cash(stressed.es), "The mean of the worst 2.5% of them"),
        Tile("The worst year ends", stressed.end, f"250 days from {stressed.start}"),
    ]
    return [Tiles(tiles)]


def items(
    position: Position,
    exposure: Exposure,
    typed: Replay | None,
    dated: Sequence[Replay],
    worst: Sequence[Replay],
    stressed: Stressed | None,
    uncovered: Sequence[str],
) -> list[Item]:
    """`uncovered` says which holdings keep crises out that the others lived through."""
    replays, names = [*filter(None, [typed]), *dated, *worst], [name for name, _ in exposure.parts]
    frame = pd.DataFrame(
        [(one.name, one.start, one.end, one.loss) for one in replays], columns=["Replay", "From", "To", "Loss"]
    )
    if len(names) > 1:
        frame["Worst holding"] = [names[int(np.argmax(one.by_holding))] for one in replays]
        frame["Its loss"] = [max(one.by_holding) for one in replays]
    money = [name for name in ("Loss", "Its loss") if name in frame]
    shown = frame.assign(**{name: frame[name].map(position.cash) for name in money})
    labels = [f"{'gain ' * (one.loss < 0)}{position.cash(abs(one.loss))}" for one in replays]
    hint = "Each is held from the first close to the last, with nothing bought or sold."
    if "Worst week" in frame["Replay"].values and position.series.frequency.period == "day":
        hint += " A week is any 5 trading days in a row, and a month 21."
    return [
        _lead(position, typed, dated, worst),
        *_stressed(position, stressed),
        Notes(uncovered),
        Chart(
            "Crises replayed on today's holdings",
            hint,
            figures.replays(replays, labels, position.money_unit),
            12,
            70 + 24 * len(replays),
        ),
        Table(
            "Replays",
            frame,
            "From the last close on or before each date. A negative loss is a gain.",
            shown=shown,
            units=dict.fromkeys(money, position.money_unit),
            numbers=money,
        ),
    ]
