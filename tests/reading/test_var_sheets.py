"""Sheets of somebody's own VaR: every layout reads to the same desks, and what is amiss is noticed."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evt_core as evt
from evt_core import InputError
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.series.loading import read_source
from evt_core.reading.var_sheets.labels import label_of
from evt_core.reading.var_sheets.options import SheetOptions, changed
from evt_core.reading.var_sheets.sheet import read_sheet
from tests.support import FIXTURES, SHARED, sheets
from tests.support.sheets import csv

DESKS = {"Rates": sheets.desk(300, 1), "FX options": sheets.desk(300, 2)}
ONE = DESKS["Rates"]
PROFIT, VAR, ES = ONE["Hypothetical P&L"], ONE["VaR 99%"], ONE["ES 97.5%"]
LONG = pd.concat([frame.assign(Desk=name) for name, frame in DESKS.items()])
WIDE = pd.concat(DESKS, axis=1)


def read(data, levels=(), **options):
    data = csv(pd.DataFrame(data)) if isinstance(data, dict | pd.DataFrame) else data
    return read_sheet(data, "sheet.csv", SheetOptions.of(options), levels, bool(levels)).checked()


def question(data, **options):
    with pytest.raises(QuestionError) as asked:
        read(data, **options)
    return asked.value


def assert_is(desk, profit=PROFIT, var=VAR, level=0.99):
    np.testing.assert_allclose(next(iter(desk.profits.values())), profit, rtol=1e-9)
    np.testing.assert_allclose(desk.var[level], var, rtol=1e-9)


def workbook(frames):
    output = io.BytesIO()
    with pd.ExcelWriter(output, engine="xlsxwriter") as writer:
        for name, frame in frames.items():
            frame.to_excel(writer, sheet_name=name)
    return output.getvalue()


@pytest.mark.parametrize(
    ("meaning", "headings"),
    {
        "VaR 99%": (
            "VaR 99%|VaR99|VaR_99|var99|99% VaR|VaR 99.0%|VaR 99% 1d|1-day 99% VaR|VaR(1d, "
            "99%)|VaR 1%|VaR 0.01|VaR (0.99)|"
            "Value at Risk 99|var_1d_99|VaR_0_99|VaR 99% (T-1)|VAR99|VaR99_1D|var_01|VaR 99 % in "
            "TEUR|ValueAtRisk99|VaR99%|va_r_99|Va R 99"
        ),
        "VaR 97.5%": "VaR 97.5%|VaR975|VaR_97_5|VaR 97,5 %|VaR 2.5%|var97.5|VaR 97p5|var_0.975",
        "VaR 95%": "VaR 5%|VaR 95|VaR 0.05|VaR95 (USD)",
        "VaR 99.9%": "VaR 99.9|VaR999|VaR 0.1%",
        "VaR": "VaR|VaR 1d|VaR 1|Value-at-Risk (EUR m)|VaR (%)|VaR (000s)|Desk 5 VaR|ES VaR|EWMA 0.94 VaR|HVaR|P&L VaR",
        "ES 97.5%": "ES 97.5%|ES975|Expected shortfall 97.5|CVaR97.5|cvar_975|Conditional VaR 97.5%|ETL 2.5%|ES_97.5",
        "actual P&L": (
            "P&L|PnL|P/L|pnl|actual_pn_l|Daily P & L|Profit and loss|Profit/Loss|Actual|APL|Dirty "
            "P&L|ActualPnL|actual_pl|Gewinn|GuV|"
            "Trading result|ES P&L|Gain/(Loss)|Realised P&L|Return|Gewinn/Verlust|PyG real|P&L (losses "
            "negative)|Loss (-)|Fixed income P&L"
        ),
        "actual loss": (
            "Loss|Actual loss|Loss (USD)|Realized losses|Verlust|daily_loss|P&L (loss "
            "positive)|Loss/(Gain)|(Profit)/Loss|P&L (+ = loss)"
        ),
        "hypothetical P&L": (
            "Hypothetical P&L|HPL|Hypo PnL|Clean P&L|Static P&L|Buy and hold P&L|hypo_pnl|HypoPL|Hypothetical|P&L "
            "hypothétique"
        ),
        "risk-theoretical P&L": "RTPL|Risk-theoretical P&L|risk_theoretical_pnl|RiskTheoreticalPnL",
        "ignore": "Close|Volume|Variance|Notional|Real estate|Fixed income",
    }.items(),
)
def test_headings(meaning, headings):
    assert {one: label_of(one).meaning for one in headings.split("|")} == dict.fromkeys(headings.split("|"), meaning)


@pytest.mark.parametrize(
    ("heading", "unit", "words"),
    [
        ("VaR 99% (EUR '000)", "EUR thousands", ()),
        ("VaR kEUR", "EUR thousands", ()),
        ("P&L (€m)", "EUR millions", ()),
        ("Rates VaR 99% ($)", "$", ("Rates",)),
        ("Desk M VaR", "", ("Desk", "M")),
        ("desk_a_var", "", ("desk", "a")),
        ("C VaR 99%", "", ("C",)),
        ("G10FX_VaR99", "", ("G10FX",)),
        ("VaR 99% (%)", "%", ()),
    ],
)
def test_units_and_names_in_headings(heading, unit, words):
    assert (label_of(heading).unit, label_of(heading).words) == (unit, words)


def by_level():
    parts = [
        LONG[["Desk", *LONG.columns[:3]]].assign(
            Confidence=level, VaR=LONG[name], ES=LONG["ES 97.5%"] if level < 99 else np.nan
        )
        for level, name in ((99, "VaR 99%"), (97.5, "VaR 97.5%"))
    ]
    return pd.concat(parts)


LAYOUTS = {
    "long": lambda: csv(LONG),
    "long, by date, newest first": lambda: csv(LONG.sort_index(kind="stable", ascending=False)),
    "long, with other labels": lambda: csv(
        LONG.assign(Ccy="EUR", ID=[7] * 300 + [8] * 300, Comment=["", "ok", "late"] * 200)
    ),
    "long, under an odd heading": lambda: csv(LONG.rename(columns={"Desk": "Bereich"})),
    "long, named once": lambda: csv(LONG.assign(Desk=LONG["Desk"].where(~LONG["Desk"].duplicated()))),
    "long, with a column of levels": lambda: csv(by_level()),
    "one value a row": lambda: csv(LONG.melt("Desk", var_name="Measure", ignore_index=False)),
    "measures down, desks across": lambda: csv(WIDE.stack(level=1)),
    "wide": lambda: csv(WIDE.set_axis([" ".join(pair) for pair in WIDE], axis=1)),
    "wide, names last": lambda: csv(WIDE.set_axis([f"{what} - {desk}" for desk, what in WIDE], axis=1)),
    "wide, two rows of headings": lambda: csv(WIDE),
    "wide, merged cells": lambda: workbook({"Data": WIDE}),
    "a sheet for each desk": lambda: workbook(
        {"Cover": pd.DataFrame({"Note": ["Draft"]}), **DESKS, "Exceptions": ONE[:3]}
    ),
    "a sheet for each measure": lambda: workbook({name: WIDE.xs(name, axis=1, level=1) for name in ONE}),
    "tables under one another": lambda: b"\n".join(
        f"Desk: {name}\n".encode() + csv(one) for name, one in DESKS.items()
    ),
    "a row of units, and a footer": lambda: (
        csv(LONG.assign(**{name: LONG[name] / 1000 for name in ONE.columns[3:]})).replace(
            b"\n", b"\n,EUR,EUR,EUR,kEUR,kEUR,kEUR,\n", 1
        )
        + b"Total,1,2,3\nMean,1,2,3\nBreaches,4,5,6\nWorst,1,2,3\n"
    ),
    "French": lambda: csv(
        LONG.set_axis(
            [
                "Résultat réel",
                "Résultat hypothétique",
                "Résultat théorique",
                "VaR à 99 %",
                "VaR à 97,5 %",
                "ES à 97,5 %",
                "Table",
            ],
            axis=1,
        )
    ),
    "German": lambda: csv(
        LONG.set_axis(
            ["Tatsächliche GuV", "Hypothetische GuV", "Risikotheoretische GuV", *ONE.columns[3:], "Bereich"], axis=1
        )
    ),
    "European": lambda: csv(LONG, sep=";", decimal=",", date_format="%d.%m.%Y").decode().encode("utf-16"),
    "negative forecasts": lambda: csv(LONG.assign(**{name: -LONG[name] for name in ONE.columns[3:]})),
    "forecasts in thousands": lambda: csv(
        LONG.assign(**{name: LONG[name] / 1000 for name in ONE.columns[3:]}).rename(
            columns={name: f"{name} (k)" for name in ONE.columns[3:]}
        )
    ),
    "with flags and limits": lambda: csv(
        LONG.assign(
            **{
                "VaR limit": 5e5,
                "VaR breach": 0,
                "Stressed VaR": 9e5,
                "P&L YTD": LONG["Actual P&L"].cumsum(),
                "VaR 99% 10d": 3 * LONG["VaR 99%"],
            }
        )
    ),
    "JSON": lambda: LONG.reset_index().to_json(orient="records", date_format="iso").encode(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_desks_with_no_doubt(layout):
    sheet = read(LAYOUTS[layout]())
    assert sheet.recognised and sheet.doubts == () and sorted(desk.name for desk in sheet.desks) == sorted(DESKS)
    for desk in sheet.desks:
        found = [*desk.profits.values(), desk.var[0.99], desk.var[0.975], desk.es[0.975]]
        np.testing.assert_allclose(np.transpose(found), DESKS[desk.name], rtol=1e-12)
        assert (desk.days == ONE.index).all() and (len(desk.var), len(desk.es)) == (2, 1)


def test_several_models_share_one_profit_and_loss():
    sheet = read({"Trading P&L": PROFIT, "VaR HS 99": VAR, "VaR MC 99": VAR + 9, "ES MC 99": 1.3 * VAR})
    assert [(desk.name, list(desk.es)) for desk in sheet.desks] == [("HS", []), ("MC", [0.99])] and not sheet.doubts
    assert_is(sheet.desks[1], var=VAR + 9)


def test_a_name_may_hold_words_that_mean_something_elsewhere():
    names = ["HS 250d", "HS 500d", "EWMA 0.94"]
    assert [
        one.name
        for one in read({"P&L": PROFIT, **{f"{name} VaR 99%": VAR + at for at, name in enumerate(names)}}).desks
    ] == names
    assert read({"Climate change P&L": PROFIT, "Climate change VaR": VAR}).desks[0].name == "Climate change"
    labelled = LONG.assign(Desk=LONG["Desk"] + " VaR")
    assert [one.name for one in read(labelled).desks] == ["Rates VaR", "FX options VaR"]


def test_a_profit_under_an_unknown_heading_is_not_passed_over_in_silence():
    data = {"Hypothetical P&L": PROFIT, "Boekwinst": ONE["Actual P&L"], "VaR 99%": VAR}
    assert list(settled(data, read(data).doubts[0]).desks[0].profits) == ["actual", "hypothetical"]


def test_a_loss_beside_a_negative_var_is_doubted():
    data = {"Loss": PROFIT, "VaR 99%": -VAR}
    assert_is(settled(data, read(data).doubts[0]).desks[0])


def test_a_desk_never_borrows_anothers_profit_and_loss():
    other = DESKS["FX options"]
    columns = {"Rates P&L": PROFIT, "Rates VaR": VAR, "FX P&L": other["Actual P&L"], "Credit VaR": other["VaR 99%"]}
    assert "paired in their order" in read(columns).doubts[0].text
    sheet = read({**columns, "Equity VaR": VAR})
    assert [desk.name for desk in sheet.desks] == ["Rates"] and "Credit, Equity" in sheet.doubts[0].text
    total = read({"P&L": PROFIT, "Rates VaR": VAR / 2, "Total VaR": VAR})
    assert [desk.name for desk in total.desks] == ["Total"]


def test_a_desk_is_not_lost_or_split_unseen():
    def with_first_name(name):
        return LONG.assign(Desk=[name, *LONG["Desk"][1:]])

    assert read(with_first_name("ＲATES.")).fingerprint == read(LONG).fingerprint
    assert "“Rtaes” has only 1 day, which “Rates” lacks" in read(with_first_name("Rtaes")).doubts[0].text
    assert "has only 1 day, which “Rates” lacks" in read(with_first_name("")).doubts[0].text
    bare = LONG.assign(**{name: LONG[name].where(LONG["Desk"] == "Rates") for name in ONE.columns[3:]})
    assert [one.text for one in read(bare).doubts] == ["There is P&L but no VaR for FX options, which is left out."]


def test_columns_named_for_their_desks_alone_are_its_profits():
    sheet = read(
        {
            f"{name}{what}": frame[column]
            for name, frame in DESKS.items()
            for what, column in (("", "Actual P&L"), (" VaR", "VaR 99%"))
        }
    )
    assert_is(sheet.desks[1], DESKS["FX options"]["Actual P&L"], DESKS["FX options"]["VaR 99%"])


def test_tailscopes_own_forecasts_read_back(sp500):
    tested = evt.run_backtest(sp500, ["hs:window=250", "ewma-normal"], [0.975, 0.99])
    found = evt.validate(csv(tested.forecasts(tomorrow=True), index=False), model=None)
    assert found.warnings == () and [one.record.violations for one in found.results] == [
        one.violations for one in tested.records
    ]
    assert [one.verdict for one in found.results] == [one.verdict for one in tested.records]


def test_an_actual_loss_is_a_loss():
    assert evt.validate(FIXTURES / "own_var_actual_loss.csv", 0.99, model=None).results[0].record.violations == 10


@pytest.mark.parametrize(
    "columns",
    [
        {"Return": PROFIT / 1e7, "P&L": PROFIT, "VaR": VAR},
        {"Return": PROFIT / 1e7, "P&L": PROFIT, "VaR (%)": VAR / 1e5, "VaR ($)": VAR},
        {"Fee income": VAR / 50, "P&L excl. fees": PROFIT, "VaR": VAR},
        {"Loss (USD)": -PROFIT, "VaR": VAR},
        {"P&L": PROFIT, "VaR": -VAR, "VaR upper": VAR}.copy(),
        {"Value": PROFIT, "VaR": VAR, "Exception": 1 * (-PROFIT > VAR)},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_the_outcome_in_the_unit_of_var_is_taken(columns):
    sheet = read(columns)
    assert_is(sheet.desks[0])
    assert len(sheet.desks) == 1 and sheet.doubts == ()


def test_percent_signs_in_the_cells_are_a_unit():
    assert_is(
        read({"Return": PROFIT / 1e7, "VaR": (VAR / 1e5).map("{:.5f}%".format)}).desks[0], PROFIT / 1e7, VAR / 1e7
    )


def test_var_is_for_the_profit_in_its_own_row_whatever_its_own_date():
    frame = pd.DataFrame({"VaR date": ONE.index - pd.offsets.BDay(), "VaR": VAR, "P&L date": ONE.index, "P&L": PROFIT})
    (desk,) = read(csv(frame, index=False)).desks
    assert_is(desk)
    assert (desk.days == ONE.index).all()


def test_levels():
    assert list(read({"P&L": PROFIT, "VaR": VAR}, [0.995]).desks[0].var) == [0.995]
    assert list(read({"P&L": PROFIT, "VaR": VAR, "VaR 97.5": ONE["VaR 97.5%"]}, [0.975]).desks[0].var) == [0.975, 0.99]
    assert list(
        read(b"Confidence level:,97.5%\n\n" + csv(pd.DataFrame({"P&L": PROFIT, "VaR": ONE["VaR 97.5%"]}))).desks[0].var
    ) == [0.975]
    assert "several were asked for" in str(question({"P&L": PROFIT, "VaR": VAR}, levels=[0.95, 0.99]))
    with pytest.raises(InputError, match="the file's is at 95%"):
        evt.validate(pd.DataFrame({"P&L": PROFIT, "VaR 5%": VAR}), 0.99)
    profit, sigma = sheets.market(1000)
    (doubt,) = read({"P&L": profit, "VaR": 1.56 * sigma}).doubts
    assert doubt.alternatives[0].options == {"take": "VaR=VaR 95%"}


def test_es_is_tested_only_at_its_own_level():
    for heading in ("ES 97.5%", "ES"):
        found = evt.validate(pd.DataFrame({"P&L": PROFIT, "VaR 99%": VAR, heading: ES}), model=None)
        assert "ES residuals" not in found.results[0].record.tests and "is not tested" in " ".join(found.notes)
        assert bool(found.warnings) == (heading == "ES")
    assert list(read({"P&L": PROFIT, "VaR 99%": VAR, "ES": 1.3 * VAR}).desks[0].es) == [0.99]


def settled(data, doubt):
    """The sheet after the remedy, which leaves no doubt. Nor does keeping it as it is."""
    assert read(data, **doubt.keep).doubts == ()
    sheet = read(data, **doubt.alternatives[0].options)
    assert sheet.doubts == ()
    return sheet


def test_one_outcome_against_the_others_is_reversed():
    data = LONG.assign(**{"Actual P&L": LONG["Actual P&L"] * np.repeat([-1, 1], 300)})
    (doubt,) = read(data).doubts
    assert doubt.text.startswith("Rates: “Actual P&L” mostly gains") and doubt.keep == {
        "sign": "Rates/Actual P&L=profit"
    }
    assert [desk.profits["actual"].tolist() for desk in settled(data, doubt).desks] == [
        one["Actual P&L"].tolist() for one in DESKS.values()
    ]


@pytest.mark.parametrize("name", ["outliers", "fees", "sizes"])
def test_a_lone_outcome_that_looks_reversed(name):
    losses = {
        "outliers": pd.read_csv(FIXTURES / "own_var_actual_loss.csv")["Actual loss"].to_numpy() / 100 * VAR[:250],
        "fees": -(PROFIT + 0.2 * VAR),
        "sizes": np.maximum(-PROFIT, 0),
    }[name]
    data = pd.DataFrame({"P&L": losses, "VaR 99%": VAR}).dropna()
    (doubt,) = read(data).doubts
    assert_is(settled(data, doubt).desks[0], -losses, VAR[: len(losses)])


def test_a_market_turned_round_is_doubted_unless_its_heading_says_loss(sp500):
    frame = pd.DataFrame({"P&L": sp500.returns, "VaR 99%": sheets.ewma(sp500.returns)}, sp500.days)[250:]
    turned = frame.assign(**{"P&L": -frame["P&L"]})
    assert read(frame).doubts == () == read(frame.rename(columns={"P&L": "Loss"})).doubts
    assert_is(settled(turned, read(turned).doubts[0]).desks[0], frame["P&L"], frame["VaR 99%"])


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e-2, 1e2, 1e3])
def test_another_unit_is_asked_about(factor):
    data = ONE.assign(**{name: ONE[name] * factor for name in ONE.columns[3:]})
    remedy, keep = question(data).alternatives
    np.testing.assert_allclose(read(data, **remedy.options).desks[0].es[0.975], ES, rtol=1e-12)
    assert read(data, **keep.options).desks[0].var[0.99] == pytest.approx(VAR.to_numpy() * factor)


def test_one_desk_or_column_in_another_unit_is_mended_alone():
    for data in (
        LONG.assign(**{name: LONG[name] / np.repeat([1, 1000], 300) for name in ONE.columns[3:]}),
        LONG.assign(**{"Risk-theoretical P&L": LONG["Risk-theoretical P&L"] / 1000}),
        LONG.assign(**{"VaR 99%": LONG["VaR 99%"] / 1000}),
    ):
        assert read(data, **question(data).alternatives[0].options).fingerprint == read(LONG).fingerprint


def test_a_ten_day_var():
    data = {"P&L": PROFIT, "VaR 99%": VAR * 10**0.5}
    assert_is(settled(data, read(data).doubts[0]).desks[0])
    headed = {"P&L": PROFIT, "10-day VaR": VAR * 10**0.5}
    assert_is(read(headed, **question(headed).alternatives[0].options).desks[0])


@pytest.mark.parametrize(("style", "rows"), [("True", 1), ("EWMA", 1), ("Historical", 1), ("EWMA", -1)])
def test_var_that_sits_a_day_off(style, rows):
    right = sheets.styled(style, 750, 3)
    data = right.assign(**{"VaR 99%": right["VaR 99%"].shift(-rows)})
    (doubt,) = read(data).doubts
    assert doubt.alternatives[0].options == {"shift": str(rows)}
    np.testing.assert_allclose(settled(data, doubt).desks[0].var[0.99][1:-1], right["VaR 99%"][1:-1])


@pytest.mark.parametrize("style", sheets.STYLES)
def test_a_rightly_read_sheet_is_seldom_doubted_however_bad_its_model(style):
    assert sum(bool(evt.validate(sheets.styled(style, 500, seed), model=None).warnings) for seed in range(30)) <= 1


@pytest.mark.parametrize(
    ("change", "words", "accept"),
    [
        (lambda frame: frame.drop(frame.index[3::7]), "no row for 43 weekdays", "gaps"),
        (lambda frame: frame.assign(PnL=frame["PnL"] * (np.arange(300) < 280)), "20 in a row from 2017-01-30", "zeros"),
        (lambda frame: frame.assign(VaR=frame["VaR"][:250]).ffill(), "stands still for 51 days", "stale"),
        (lambda frame: frame.assign(HPL=frame["PnL"][:290]), "“HPL” ends on 2017-02-10", "stale"),
        (lambda frame: frame.drop(frame.index[100:130]), "no P&L between", "gaps"),
        (lambda frame: pd.concat([frame, frame[5:7] * 1.01]), "2 dates have more than one", "duplicates"),
        (
            lambda frame: frame.assign(VaR=frame["VaR"].mask(frame.index == frame.index[9], 0)),
            "VaR is 0 on 1 day",
            "zeros",
        ),
        (lambda frame: frame.assign(VaR=frame["VaR"] / np.repeat([1000, 1], [25, 275])), "changed its unit", "units"),
        (lambda frame: frame.set_axis(["P&L (EUR)", "VaR (USD)"], axis=1), "Nothing is converted", "units"),
        (lambda frame: frame.assign(**{"VaR 95": 1.2 * frame["VaR"]}), "is below", "order"),
        (
            lambda frame: frame.assign(PnL=frame["PnL"].astype(object).mask(frame.index == frame.index[9], "12x4")),
            "row 11",
            "rows",
        ),
        (
            lambda frame: frame.assign(PnL=frame["PnL"].rolling(10, 1).sum(), VaR=3 * frame["VaR"]),
            "much like the last",
            "horizon",
        ),
    ],
)
def test_flaws_are_doubts_until_they_are_accepted(change, words, accept):
    data = change(pd.DataFrame({"PnL": PROFIT, "VaR": VAR}))
    doubt = next(one for one in read(data, [0.99]).doubts if words in one.text)
    assert doubt.keep == {"accept": accept}
    sheet = read(data, [0.99], accept=accept)
    assert doubt not in sheet.doubts and words in " ".join(sheet.changes)


def test_a_desk_that_ends_early_or_lacks_the_others_dates():
    def with_rates(rows):
        return read(pd.concat([rows.assign(Desk="Rates"), LONG[300:]]))

    assert with_rates(ONE[:280]).doubts[0].text.startswith("Rates: Its P&L ends on 2017-01-27")
    assert "no row for 15 dates that other desks have" in with_rates(ONE.drop(ONE.index[5::20])).doubts[0].text
    holidays = with_rates(ONE.drop(ONE.index[5::50]))
    assert holidays.doubts == () and "no row for 6 dates" in holidays.notes[0]


def test_titles_give_the_level_the_horizon_and_the_unit():
    table = csv(pd.DataFrame({"P&L": PROFIT, "VaR": VAR}))
    (desk,) = read("Konfidenzniveau: 99,5 %; Haltedauer 1 Tag; Beträge in TEUR\n\n".encode() + table).desks
    assert (list(desk.var), desk.unit) == ([0.995], "EUR thousands")
    for title in (b"Holding period: 10 days", b"Horizon,10", b"Backtest of 10-day VaR"):
        assert "is for 10 days" in str(question(title + b"\n\n" + table))
    assert read(b"GBP thousands\n\n" + table).desks[0].unit == "GBP thousands"
    assert read(b"Backtest of VaR over the last 250 days\n\n" + table, unit="$m").desks[0].unit == "$m"
    assert [one.unit for one in read(LONG.assign(CCY=np.repeat(["JPY", "eur"], 300))).desks] == ["JPY", "EUR"]


def test_a_wrong_code_page_is_not_chosen_for_the_word_that_it_breaks_off():
    frame = ONE.iloc[:, [0, 1, 3]].set_axis(["Tatsächliche Wertänderung", "Hypothetische Wertänderung", "VaR"], axis=1)
    assert list(read(frame.to_csv().encode("cp1252")).desks[0].profits) == ["actual", "hypothetical"]


def test_a_theoretical_profit_beside_an_actual_one_is_tested_under_a_doubt():
    data = {"Actual P&L": ONE["Actual P&L"], "Theoretical P&L": PROFIT, "VaR 99%": VAR}
    sheet = read(data)
    assert list(sheet.desks[0].profits) == ["actual", "hypothetical"]
    assert list(settled(data, sheet.doubts[0]).desks[0].profits) == ["actual", "theoretical"]


def test_weekends_with_no_profit_do_not_dilute_the_count():
    padded = pd.DataFrame({"P&L": PROFIT, "VaR": VAR}).asfreq("D")
    assert_is(read(padded.assign(VaR=padded["VaR"].ffill()).fillna(0)).desks[0])


def test_rows_that_repeat_with_nothing_to_tell_them_apart_are_asked_about():
    assert "names the desk or model" in str(question(LONG.drop(columns="Desk")))


def test_unknown_headings_are_guessed_with_a_doubt_or_asked_about():
    sheet = read({"Outcome": PROFIT, "Risk": VAR})
    assert not sheet.recognised and sheet.doubts[0].keep == {"take": "Risk=VaR"}
    assert_is(read(csv(pd.DataFrame({0: PROFIT, 1: VAR, 2: 1.3 * VAR}), header=False)).desks[0])
    data = {"A": -PROFIT, "B": VAR, "C": ONE["VaR 97.5%"]}
    assert [way.options["take"] for way in question(data).alternatives] == ["B=VaR", "C=VaR"]
    sheet = read(data, take={"A": "hypothetical loss", "B": "VaR 99%", "C": "VaR 97.5%"})
    assert_is(sheet.desks[0])
    assert len(sheet.desks) == 1 and [one.meaning for one in sheet.columns] == [
        "hypothetical loss",
        "VaR 99%",
        "VaR 97.5%",
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"take": "Nope=VaR"}, "no column 'Nope'"),
        ({"take": "VaR 99%=banana"}, "cannot be taken for"),
        ({"take": "VaR"}, "COLUMN=MEANING"),
        ({"sign": "Bonds=loss"}, "no desk or column 'Bonds'"),
        ({"sign": "up"}, "must be one of"),
        ({"scale": "0"}, "The factor must be"),
        ({"shift": "9"}, "The shift must be"),
        ({"start": "2030-01-01"}, "No day between those dates"),
        ({"kind": "pnl"}, "A reading option"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        read(LONG, **options)


def test_changes_to_options_add_up():
    assert changed({"take": "A=VaR;B=ignore", "accept": "gaps"}, {"take": "a=ES", "accept": "rows"}) == {
        "take": "B=ignore;a=ES",
        "accept": "gaps;rows",
    }


def test_loaded_as_a_series_the_sheets_own_var_is_pointed_out():
    for layout in ("long", "one value a row", "wide"):
        assert any("has a VaR of its own" in one for one in evt.load_series(LAYOUTS[layout]()).warnings)
    assert evt.load_series(csv(ONE), column="Actual P&L").warnings == ()


def test_var_as_a_ticker_or_a_change_is_no_forecast():
    prices = 100 + PROFIT.cumsum() / 1e5
    for columns in (
        {"Cours": prices, "Var. %": prices.pct_change()},
        {"AAPL": prices, "VAR": 2 * prices[::-1].to_numpy(), "ES": prices + 9},
        {"Close": prices, "Var": prices.diff(), "Return": prices.pct_change()},
    ):
        data = csv(pd.DataFrame(columns))
        assert read_source(data, ReadOptions()).own_var == () and not read_sheet(data, "", SheetOptions()).recognised


@pytest.mark.shared
def test_no_vendors_export_is_taken_for_a_sheet_of_var():
    for path in (one for one in (SHARED / "data" / "exports").iterdir() if one.name != "expected.json"):
        assert not read_sheet(path.read_bytes(), path.name, SheetOptions()).recognised, path.name


HEADINGS = st.sampled_from(
    [
        "P&L",
        "Loss",
        "HPL",
        "RTPL",
        "VaR",
        "VaR 95",
        "A VaR",
        "A P&L",
        "ES",
        "ES 97.5",
        "Desk",
        "Level",
        "x",
        "",
        "VaR 10d",
        "Horizon",
    ]
)
CELLS = {
    "moves": PROFIT[:70].tolist(),
    "sizes": VAR[:70].tolist(),
    "zeros": [0] * 70,
    "gaps": [np.nan] * 68 + [1, 2],
    "labels": ["a", "b"] * 35,
    "measures": ["VaR", "P&L"] * 35,
    "levels": [0.99, 0.95] * 35,
}


@given(
    st.lists(st.tuples(HEADINGS, st.sampled_from(list(CELLS))), min_size=1, max_size=5),
    st.sampled_from([3, 25, 70]),
    st.sampled_from([0, 1, 2]),
)
def test_any_sheet_gives_an_answer_or_a_clear_error(columns, size, repeats):
    columns = [("P&L", "moves"), ("VaR", "sizes")][: size % 3 + 1] + columns
    frame = pd.DataFrame(
        {at: CELLS[cells] for at, (_, cells) in enumerate(columns)}, ONE.index.repeat(max(repeats, 1))[:70]
    )
    try:
        found = evt.validate(
            csv(frame.set_axis([name for name, _ in columns], axis=1)[:size], index=bool(repeats)), model=None
        )
    except InputError as error:
        assert len(str(error)) > 20
    else:
        assert all(0 <= one["violations"] <= one["forecasts"] <= size for one in found.to_dict()["results"])
