"""Crises replayed on what is held today, and the stressed figures."""

from evt_core import Crises
from layouts.charts import chart
from layouts.content import Item, Lead, Notes, Table, Tile, Tiles
from layouts.pages.capital import STRESSED_ES, STRESSED_VAR
from layouts.position import Position

_HEADINGS = {
    "name": "Replay",
    "start": "From",
    "end": "To",
    "loss": "Loss",
    "worst_holding": "Worst holding",
    "worst_holding_loss": "Its loss",
}


def _outcome(position: Position, loss: float) -> str:
    return f"{'cost' if loss >= 0 else 'gain'} {position.cash(abs(loss))}"


def _about_dated(position: Position, crises: Crises) -> str:
    if not crises.dated:
        return "The data cover none of the dated crises."
    costliest = max(crises.dated, key=lambda replay: replay.loss)
    if costliest.loss <= 0:
        return "Today's holdings would have lost nothing in any dated crisis that the data cover."
    return (
        f"The costliest dated crisis in the data is “{costliest.name}”: it would {_outcome(position, costliest.loss)}."
    )


def lead(position: Position, crises: Crises) -> Lead:
    sentences = [f"A repeat of {replay.name} would {_outcome(position, replay.loss)}." for replay in crises.asked]
    sentences.append(_about_dated(position, crises))
    if crises.worst and crises.worst[0].loss > 0 and not crises.asked:
        worst = crises.worst[0]
        sentences.append(f"The {worst.name.lower()} ({worst.end}) would {_outcome(position, worst.loss)}.")
    return Lead(" ".join(sentences))


def stressed_figures(position: Position, crises: Crises) -> Item:
    stressed = crises.stressed
    if stressed is None:
        frequency = crises.series.frequency
        why = "from under 260 days" if frequency.period == "day" else f"for {frequency.name} data"
        return Notes([f"Stressed figures are not given {why}."], "")
    return Tiles(
        [
            Tile(STRESSED_VAR, position.cash(stressed.var), "From that year's ten-day losses"),
            Tile(STRESSED_ES, position.cash(stressed.es), "The mean of the worst 2.5% of them"),
            Tile("The worst year ends", stressed.end, f"250 days from {stressed.start}"),
        ]
    )


def table(position: Position, crises: Crises) -> Table:
    frame = crises.table().rename(columns=_HEADINGS)
    money = [name for name in ("Loss", "Its loss") if name in frame]
    return Table(
        "Replays",
        frame,
        "From the last close on or before each date. A negative loss is a gain.",
        shown=frame.assign(**{name: frame[name].map(position.cash) for name in money}),
        units=dict.fromkeys(money, position.money_name),
        numbers=money,
    )


def items(position: Position, crises: Crises) -> list[Item]:
    return [
        lead(position, crises),
        stressed_figures(position, crises),
        Notes(crises.notes),
        chart(crises, "replays", height=70 + 24 * len(crises.replays), currency=position.currency),
        table(position, crises),
    ]
