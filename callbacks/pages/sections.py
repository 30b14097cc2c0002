"""The sections of every page, by name. “Show the code” runs them, and so is not among them."""

from callbacks.pages import (
    backtest,
    blocks,
    book,
    data,
    export,
    learn,
    overview,
    shell,
    study,
    threshold,
    validate,
    volatility,
)
from callbacks.pages.section import Section

_MODULES = (shell, overview, book, data, threshold, blocks, volatility, backtest, validate, learn, study, export)
PAGE_SECTIONS: dict[str, Section] = {name: section for module in _MODULES for name, section in module.SECTIONS.items()}
