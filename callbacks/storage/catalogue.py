"""From the reference in a URL to a series.

A reference is an example's or simulator's name; an upload's token, with `~` and its reading options as a query
string; or `portfolio~` and a query string of other references and their weights.
"""

from collections.abc import Mapping, Sequence
from urllib.parse import parse_qsl, urlencode

from callbacks.storage.store import Store, Upload, is_token
from evt_core.backtest.own import read_own_forecasts
from evt_core.backtest.record import Record
from evt_core.cache import BoundedCache
from evt_core.common import InputError
from evt_core.data.examples import EXAMPLES, load_example
from evt_core.data.portfolio import portfolio
from evt_core.data.simulate import Simulation, simulate
from evt_core.reading.loading import read_bytes
from evt_core.reading.options import ReadOptions
from evt_core.reading.reader import Reading
from evt_core.reading.series_column import ImpossibleValueError
from layouts.shell import BUILT_IN, SIMULATED

PORTFOLIO = "portfolio"


def split_reference(reference: str) -> tuple[str, list[tuple[str, str]]]:
    head, _, query = reference.partition("~")
    return head, parse_qsl(query)


def make_reference(head: str, options: Mapping[str, str] | Sequence[tuple[str, str]]) -> str:
    pairs = [(key, value) for key, value in (options.items() if isinstance(options, Mapping) else options) if value]
    return f"{head}~{urlencode(pairs)}" if pairs else head


def reread(reference: str, changes: Mapping[str, str]) -> str:
    """The same file with these options changed. Remedies add up, and another sheet is guessed at afresh."""
    head, pairs = split_reference(reference)
    options = dict(pairs)
    lists = {
        key: f"{options[key]},{changes[key]}" for key in ("fix", "accept") if changes.get(key) and options.get(key)
    }
    stale = dict.fromkeys(("column", "date_column", "ticker", "kind") if "sheet" in changes else (), "")
    return make_reference(head, options | stale | dict(changes) | lists)


def portfolio_reference(parts: Sequence[str], weights: str) -> str:
    return make_reference(
        PORTFOLIO, [*(("part", part) for part in parts), ("weights", weights.strip().lower() or "equal")]
    )


def simulation(reference: str, seed: int) -> Simulation | None:
    simulated = reference in BUILT_IN and reference.startswith(SIMULATED)
    return simulate(reference.removeprefix(SIMULATED), seed) if simulated else None


class Catalogue:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._readings: BoundedCache[Reading] = BoundedCache(
            150 * 2**20, lambda one: 6 * one.series.values.nbytes + 50_000
        )

    def reading(self, reference: str, seed: int = 1) -> Reading:
        if reference in EXAMPLES:
            return Reading(load_example(reference))
        if simulated := simulation(reference, seed):
            return Reading(simulated.series)
        head, pairs = split_reference(reference)
        if head == PORTFOLIO:
            return self._portfolio(pairs, seed)
        if not is_token(head):
            raise InputError(f"There is no series {reference[:40]!r}. Pick one in the header.")
        # Asked every time, since another process may have deleted what this one remembers.
        self.store.touch(head)

        def read() -> Reading:
            upload = self.store.get(head)
            return read_bytes(upload.data, upload.name, ReadOptions.of(dict(pairs)))

        return self._readings.get(reference, read)

    def reading_within(self, reference: str, seed: int, start: str, end: str) -> Reading:
        """The whole series; or, if that holds an impossible value, only these dates."""
        try:
            return self.reading(reference, seed)
        except ImpossibleValueError:
            if not (start or end) or not is_token(split_reference(reference)[0]):
                raise
            return self.reading(reread(reference, {key: day for key, day in (("start", start), ("end", end)) if day}))

    def _portfolio(self, pairs: list[tuple[str, str]], seed: int) -> Reading:
        parts, text = [value for key, value in pairs if key == "part"][:100], dict(pairs).get("weights", "equal")
        if any(part.startswith(PORTFOLIO) for part in parts):
            raise InputError("A portfolio cannot hold another portfolio.")
        given = text.replace(",", " ").replace(";", " ").replace("%", " ").split()
        weights: list | None = {"price": None, "equal": [1.0] * len(parts)}.get(text, given)
        return Reading(portfolio([self.reading(part, seed).series for part in parts], weights))

    def own_forecasts(self, reference: str, level: float | str) -> Record:
        """An upload read as a user's own VaR."""
        token, pairs = split_reference(reference)
        return read_own_forecasts(self.store.get(token).data, level, ReadOptions.of(dict(pairs)))

    def add(self, upload: Upload, reading: Reading | None = None, options: Mapping[str, str] | None = None) -> str:
        """Store a file and give its reference. `reading`, if known already, is what `options` make of it."""
        reference = make_reference(self.store.put(upload), options or {})
        if reading:
            self._readings.get(reference, lambda: reading)
        return reference

    def delete(self, token: str) -> None:
        self.store.delete(token)
        self._readings.forget(lambda reference: str(reference).partition("~")[0] == token)
