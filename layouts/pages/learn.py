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
    question: str
    controls: Callable[[Controls], list[Any]]
    formula: str


def _parents(controls: Controls) -> Any:
    laws = {name: law.label for name, law in PARENTS.items() if not law.clustered}
    return controls.switch("parent", "Parent law (each is two-sided)", laws)


_LESSONS = {
    "normal": Lesson(
        "How long would a normal world wait for the worst real {period}s?",
        lambda c: [c.slider("worst", f"Number of worst {c.series_type.period}s")],
        r"\text{wait} = \frac{1}{P(L > x)}, \qquad "
        r"P_{\text{normal}}(L > x) = 1 - \Phi\left(\frac{x - \bar L}{s}\right)",
    ),
    "maxima": Lesson(
        "What law does the worst of many days follow?",
        lambda c: [_parents(c), c.slider("maxima_of", "Block length")],
        r"P\left(\frac{\max(X_1, \dots, X_m) - b_m}{a_m} \le z\right) \to \exp\left(-(1 + \xi z)^{-1/\xi}\right)",
    ),
    "shape": Lesson(
        "What does one number, the shape, do to a tail?",
        lambda c: [c.slider("xi", "Shape ξ")],
        r"P(X > x) = (1 + \xi x)^{-1/\xi}, \qquad \frac{\text{ES}}{\text{VaR}} \to \frac{1}{1 - \max(\xi, 0)}",
    ),
    "excess": Lesson(
        "How do you read a mean-residual-life plot?",
        lambda c: [_parents(c), c.slider("above", "Above the threshold (%)"), c.slider("days", "Days in the sample")],
        r"e(v) = E(X - v \mid X > v) = \frac{\sigma + \xi (v - u)}{1 - \xi}, \qquad v \ge u",
    ),
    "threshold": Lesson(
        "Why not put the threshold very high, or very low?",
        lambda c: [_parents(c), c.slider("top", "Tail fraction (%)"), c.slider("days", "Days in a sample")],
        r"\text{error}^2 = \text{bias}^2 + \text{variance}",
    ),
    "estimators": Lesson(
        "With only a few maxima, which estimator should you believe?",
        lambda c: [c.slider("size", "Number of maxima"), c.slider("xi", "Shape ξ")],
        r"\lambda_2 = \tfrac12 E(X_{2:2} - X_{1:2}), \qquad "
        r"\tau_3 = \lambda_3 / \lambda_2, \qquad \tau_4 = \lambda_4 / \lambda_2",
    ),
    "clustering": Lesson(
        "The right number of violations: is that enough?",
        lambda c: [c.slider("alpha", "Reaction to shocks α")],
        r"\sigma_t^2 = \omega + \alpha r_{t-1}^2 + \beta \sigma_{t-1}^2, \qquad \text{VaR}_t = \sigma_t \, z_q",
    ),
    "power": Lesson(
        "Would a year of backtesting catch a bad model?",
        lambda c: [c.slider("tested", "Days tested"), c.slider("rate", "True violation rate (%)")],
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


def layout(controls: Controls) -> list[Any]:
    name = controls.settings.or_default("lesson")
    sidebar = [
        _menu("Lessons", {key: f"{i}. {title}" for i, (key, title) in enumerate(LESSONS.items(), 1)}, name),
        _menu("Published studies", {key: study.authors for key, study in STUDIES.items()}, name),
    ]
    if name in STUDIES:
        return study.layout(controls, name, sidebar)
    lesson = _LESSONS[name]
    # Each part by itself, so that they can wrap.
    parts = " ".join(rf"$\displaystyle {part.strip()}$" for part in lesson.formula.split(r"\qquad"))
    formula = html.Section(
        [html.H2("The formula"), dcc.Markdown(parts, mathjax=True)],
        className="card span-6 formula",
    )
    notice = region(f"lesson-{name}", "notice")
    sliders = html.Div(lesson.controls(controls), className="row sliders card span-12")
    following = [*LESSONS, *STUDIES][[*LESSONS].index(name) + 1]
    onward = html.Div(
        action_button(
            Action("Next lesson" if following in LESSONS else "On to the studies", settings={"lesson": following})
        ),
        className="span-12",
    )
    question = lesson.question.format(period=controls.series_type.period)
    return page(
        question, sidebar, [sliders, *results(f"lesson-{name}"), formula, notice, onward], "header" * (name == "normal")
    )
