"""What is shown of a published study: the paper first, then its finding put to the series in the header."""

from collections.abc import Sequence
from typing import Any

from dash import html

from evt_core import StudyResult
from evt_core.api.parts import Conclusion, ContentsEntry, Paper, Study, StudyFigure
from evt_core.api.vocabulary import STUDIES, period_text
from layouts.charts import chart
from layouts.content import Action, Actions, Chart, Custom, Item, Lead, Notes
from layouts.controls import Controls, page, results, row
from layouts.pages.study_tables import is_narrow, key_card, plain_table, table_card
from layouts.render import action_button

_CHART_SIZES = {"violations": (12, 260), "diagram": (6, 330), "shapes": (6, 330), "scatter": (6, 310)}
"""The width in twelfths and the height in pixels of each kind of figure."""
_USUAL_CHART_SIZE = (6, 270)


def _opening(paper: Paper) -> html.Div:
    """Show the paper's question and finding, beside its key tables."""
    words = html.Section(
        [
            html.P(paper.citation, className="citation"),
            html.H2("The question"),
            html.P(paper.question),
            html.H2("The finding"),
            html.P(paper.finding, className="finding"),
            html.H2("Where to get the data"),
            html.P(paper.download, className="download"),
        ],
        className="card",
    )
    return html.Div([words, key_card(paper.tables[: paper.key], paper.terms)], className="study-opening span-12")


def _folded(title: str, cards: Sequence[Any], is_open: bool = False) -> html.Details:
    body = html.Div(list(cards), className="grid")
    return html.Details([html.Summary(title), body], className="study-fold span-12", open=is_open)


def _names(study: Study) -> html.Details:
    """Set the paper's names for its models beside ours, in a fold."""
    table = plain_table(("In the paper", "In Tailscope"), list(study.models.items()), "Names of the models", ["words"])
    return _folded("The paper's names for the models, and ours", [html.Section(table, className="card span-12")])


def layout(controls: Controls, name: str, sidebar: list[Any]) -> list[Any]:
    """Lay out a study. All but its two sections is static, so the paper can be read before any kernel is ready."""
    study = STUDIES[name]
    choices = {"authors": "The paper's", "mine": "Mine"}
    dates = [row(controls.switch("dates", "Dates, if you load their index", choices))] if study.datasets else []
    rest = [table_card(table) for table in study.paper.tables[study.paper.key :]]
    main = [
        _opening(study.paper),
        *results("study"),
        _folded(f"More of the paper's figures, as published ({len(rest)} tables)", rest),
        _names(study),
        *results("study-contents"),
    ]
    return page(f"{study.authors}: {study.subject}", [*sidebar, *dates], main)


def _study_chart(result: StudyResult, shown: StudyFigure) -> Chart:
    span, height = _CHART_SIZES.get(shown.kind, _USUAL_CHART_SIZE)
    return chart(result, shown.title, span=span, height=height)


def _claims(verdict: Conclusion) -> html.Ul:
    items = [
        html.Li(
            [html.Strong("✓ Holds" if claim.met else "✗ Does not hold"), html.Span(f"The claim: {claim.rule}")],
            className=f"notes {'good' if claim.met else 'bad'}",
        )
        for claim in verdict.claims
    ]
    return html.Ul(items, className="claims span-12")


def _notes(result: StudyResult) -> Notes:
    notes = [note for note in result.notes if note not in result.series.warnings]
    of_paper = () if result.study.datasets else result.study.differences
    return Notes([*notes, *of_paper], "", "Why figures differ" if result.published else "Notes")


def _explore(result: StudyResult) -> Action:
    """Make the button that opens the working pages with the paper's settings, and its dates if they were used."""
    settings = dict(result.study.explore)
    dates = result.series.dates
    if result.published and dates is not None:
        settings["start"] = str(dates[0])[:10]
        settings["end"] = str(dates[-1])[:10]
    return Action("Open in the working pages", f"The authors used {result.study.data}.", settings)


def _leading_tables(result: StudyResult) -> int:
    """Count the tables that stand above the charts. The others go in a fold."""
    if all(is_narrow(table) for table in result.findings.paper_tables[:2]):
        return 2  # they fit side by side
    return result.study.paper.key if result.published else 1


def study(result: StudyResult) -> list[Item]:
    """Show whether the paper's finding holds on a series, with the tables and charts behind that."""
    series = result.series
    tables = result.findings.paper_tables
    whose = "the authors' dates" if result.published else "not the authors' data"
    cards = [table_card(table) for table in tables]
    leading = _leading_tables(result)
    return [
        Lead(f"Does it hold on {series.name}, {period_text(series.days)} ({whose})? {result.verdict.sentence}"),
        Custom(_claims(result.verdict)),
        *map(Custom, cards[:leading]),
        _notes(result),
        *(_study_chart(result, exhibit) for exhibit in result.findings.figures),
        Actions("", [_explore(result)]),
        Custom(_folded(f"The paper's other tables, on {series.name} ({len(cards) - leading})", cards[leading:])),
    ]


def whereabouts(entry: ContentsEntry) -> str:
    """Say where one of the paper's tables or figures is reproduced, or why it is not."""
    if entry.lacks_data:
        return "– Needs their data"
    if entry.produced:
        return "✓ In this study"
    if entry.links:
        return "→ On another page"
    return "– Nothing to compute"


def _entry(entry: ContentsEntry) -> html.Tr:
    links: list[Any] = [action_button(Action(label, settings=settings)) for label, settings in entry.links.items()]
    if entry.remark:
        links.append(html.Span(entry.remark))
    more = html.Div(links)
    return html.Tr(
        [html.Th(entry.number, scope="row"), html.Td(entry.subject), html.Td(whereabouts(entry)), html.Td(more)]
    )


def contents(entries: Sequence[ContentsEntry]) -> list[Item]:
    """List the paper's tables and figures, each with the place where it is reproduced."""
    head = html.Tr(
        [html.Th(name, scope="col") for name in ("In the paper", "What it shows", "Where", "Links and remarks")]
    )
    hint = "A link opens the series in the header with the paper's settings. Back returns here."
    table = html.Table([html.Thead(head), html.Tbody([_entry(entry) for entry in entries])])
    body = [html.H2("The paper, table by table and figure by figure"), html.P(hint, className="hint"), table]
    return [Custom(html.Section(body, className="card contents span-12"))]
