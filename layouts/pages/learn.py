"""`/learn`: the menu, each lesson's question, controls and formula."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import dcc, html

from evt_core.api.vocabulary import PARENTS, STUDIES
from layouts.content import Action
from layouts.controls import Controls, page, region, results
from layouts.pages import study
from layouts.render import action_button, attributes
from layouts.settings import LESSONS


@dataclass(frozen=True)
class Lesson:
    """What a lesson's page shows before anything is computed. The formula is in LaTeX."""

    question: str
    controls: Callable[[Controls], list[Any]]
    formula: str


def _parents(controls: Controls) -> Any:
    laws = {name: law.label for name, law in PARENTS.items() if not law.clustered}
    return controls.switch("parent", "Parent law (each is two-sided)", laws)


_LESSONS = {
    "normal": Lesson(
        "How long would a normal world wait for the worst real {period}s?",
        lambda controls: [controls.slider("worst", f"Number of worst {controls.series_type.period}s")],
        r"\text{wait} = \frac{1}{P(L > x)}, \qquad "
        r"P_{\text{normal}}(L > x) = 1 - \Phi\left(\frac{x - \bar L}{s}\right)",
    ),
    "maxima": Lesson(
        "What law does the worst of many days follow?",
        lambda controls: [_parents(controls), controls.slider("maxima_of", "Block length")],
        r"P\left(\frac{\max(X_1, \dots, X_m) - b_m}{a_m} \le z\right) \to \exp\left(-(1 + \xi z)^{-1/\xi}\right)",
    ),
    "shape": Lesson(
        "What does one number, the shape, do to a tail?",
        lambda controls: [controls.slider("xi", "Shape ξ")],
        r"P(X > x) = (1 + \xi x)^{-1/\xi}, \qquad \frac{\text{ES}}{\text{VaR}} \to \frac{1}{1 - \max(\xi, 0)}",
    ),
    "excess": Lesson(
        "How do you read a mean-residual-life plot?",
        lambda controls: [
            _parents(controls),
            controls.slider("above", "Above the threshold (%)"),
            controls.slider("days", "Days in the sample"),
        ],
        r"e(v) = E(X - v \mid X > v) = \frac{\sigma + \xi (v - u)}{1 - \xi}, \qquad v \ge u",
    ),
    "threshold": Lesson(
        "Why not put the threshold very high, or very low?",
        lambda controls: [
            _parents(controls),
            controls.slider("top", "Tail fraction (%)"),
            controls.slider("days", "Days in a sample"),
        ],
        r"\text{error}^2 = \text{bias}^2 + \text{variance}",
    ),
    "estimators": Lesson(
        "With only a few maxima, which estimator should you believe?",
        lambda controls: [controls.slider("size", "Number of maxima"), controls.slider("xi", "Shape ξ")],
        r"\lambda_2 = \tfrac12 E(X_{2:2} - X_{1:2}), \qquad "
        r"\tau_3 = \lambda_3 / \lambda_2, \qquad \tau_4 = \lambda_4 / \lambda_2",
    ),
    "clustering": Lesson(
        "The right number of violations: is that enough?",
        lambda controls: [controls.slider("alpha", "Reaction to shocks α")],
        r"\sigma_t^2 = \omega + \alpha r_{t-1}^2 + \beta \sigma_{t-1}^2, \qquad \text{VaR}_t = \sigma_t \, z_q",
    ),
    "power": Lesson(
        "Would a year of backtesting catch a bad model?",
        lambda controls: [controls.slider("tested", "Days tested"), controls.slider("rate", "True violation rate (%)")],
        r"N \sim \text{Binomial}(T, \pi), \qquad "
        r"LR = 2 \ln \frac{(N/T)^N (1 - N/T)^{T - N}}{p^N (1 - p)^{T - N}}",
    ),
}


def _menu(title: str, entries: dict[str, str], current: str) -> html.Nav:
    buttons = [
        action_button(
            Action(label, settings={"lesson": name}),
            "entry",
            **attributes(aria_current="true" if name == current else None),
        )
        for name, label in entries.items()
    ]
    return html.Nav([html.H2(title), *buttons], className="menu", **attributes(aria_label=title))


def _formula(lesson: Lesson) -> html.Section:
    # Each part is set by itself, so that they can wrap.
    parts = " ".join(rf"$\displaystyle {part.strip()}$" for part in lesson.formula.split(r"\qquad"))
    return html.Section([html.H2("The formula"), dcc.Markdown(parts, mathjax=True)], className="card span-6 formula")


def _onward(name: str) -> html.Div:
    """Make the button that leads to the next lesson, or from the last one to the first study."""
    names = [*LESSONS, *STUDIES]
    following = names[names.index(name) + 1]
    label = "Next lesson" if following in LESSONS else "On to the studies"
    return html.Div(action_button(Action(label, settings={"lesson": following})), className="span-12")


def layout(controls: Controls) -> list[Any]:
    name = controls.settings.or_default("lesson")
    numbered = {key: f"{number}. {title}" for number, (key, title) in enumerate(LESSONS.items(), 1)}
    sidebar = [
        _menu("Lessons", numbered, name),
        _menu("Published studies", {key: published.authors for key, published in STUDIES.items()}, name),
    ]
    if name in STUDIES:
        return study.layout(controls, name, sidebar)
    lesson = _LESSONS[name]
    section = f"lesson-{name}"
    sliders = html.Div(lesson.controls(controls), className="row sliders card span-12")
    main = [sliders, *results(section), _formula(lesson), region(section, "notice"), _onward(name)]
    question = lesson.question.format(period=controls.series_type.period)
    # Only the first lesson is about the series in the header.
    return page(question, sidebar, main, doubts_of="header" if name == "normal" else "")
