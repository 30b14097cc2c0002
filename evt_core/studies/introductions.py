"""Each paper for a newcomer: where it appeared, what it asked, what it found, and where its data are."""

from evt_core.studies.published import furio, ghorbel, tolikas_2007, tolikas_2008, unal
from evt_core.studies.study import Paper

GHORBEL = Paper(
    citation=(
        "Ahmed Ghorbel and Abdelwahed Trabelsi (2007). Predictive Performance of Conditional Extreme Value Theory and "
        "Conventional Methods in Value at Risk Estimation. MPRA Paper 3963."
    ),
    question="Which of ten ways to forecast tomorrow's VaR is broken as often as it promises?",
    finding=(
        "On the CAC 40, conditional EVT was the most accurate: it follows volatility with a GARCH model, and fits a "
        "Pareto tail to what is left. Models that ignore volatility were broken in clusters, and mostly too often. On "
        "the Tunis index its violation rates came only mid-table."
    ),
    download=(
        "The CAC 40 is on Yahoo Finance, and in the R package qrmdata as CAC. Load closes that cover 1994-07-29 to "
        "2005-12-30. We know of no free source for the Tunis index."
    ),
    terms=(
        "Var-Cov: variance-covariance. HS: historical simulation. Unc. and Cond.: without and with a GARCH filter. "
        "POT: peaks over a threshold. Block: block maxima."
    ),
    tables=ghorbel.TABLES,
)
FURIO = Paper(
    citation=(
        "Dolores Furió and Francisco J. Climent. Extreme Value Theory versus traditional GARCH approaches applied to "
        "financial data: a comparative evaluation. Manuscript, University of Valencia."
    ),
    question="Does a Pareto tail forecast large rises and falls better than GARCH with normal or Student's t shocks?",
    finding=(
        "Yes, on three indices: out of sample its violations were nearest to the number expected in 20 of 24 cases, "
        "for it treats the two tails apart. But that tail was fitted to the very days it was tested on, which flatters "
        "it."
    ),
    download=(
        "The Dow is on Stooq as ^DJI (from 1964-01-02). Yahoo Finance has the FTSE 100 (from 1987-11-02) and the "
        "Nikkei 225 as ^N225 (from 1984-01-04). Load closes that reach 2009-10-30. The authors' came from Reuters."
    ),
    terms=(
        "AR-GARCH has normal shocks, and AR-GARCH-t Student's. Conditional GPD is conditional EVT: GARCH with a Pareto "
        "tail. The upper tail is rises, and the lower falls."
    ),
    tables=furio.TABLES,
)
UNAL = Paper(
    citation=(
        "Gözde Erhan Ünal (2006). Extreme Value Approach in Analyzing Stock Returns in Istanbul Stock Exchange. PhD "
        "dissertation, Boğaziçi University."
    ),
    question=(
        "In a volatile emerging market, do Pareto tails forecast VaR better than historical simulation and RiskMetrics?"
    ),
    finding=(
        "Of 19 models, the best to pass her tests always had a Pareto tail (GPD), though no one threshold or window "
        "won everywhere. Far more models passed at 99% than at 95%, where violations came in clusters."
    ),
    download=(
        "The ISE 100 is on Stooq as ^XU100. Load closes that cover 1993-06-22 to 2005-10-17. We know of no free source "
        "for her six stocks, or for the 20 in her average."
    ),
    terms="ISE100 is the Istanbul index, and AVE20 her average of 20 stocks. The rest are single stocks.",
    tables=unal.TABLES,
)
TOLIKAS_2007 = Paper(
    citation=(
        "Konstantinos Tolikas, Athanasios Koulakiotis and Richard A. Brown (2007). Extreme Risk and Value-at-Risk in "
        "the German Stock Market. The European Journal of Finance 13(4), 373–395. doi:10.1080/13518470600763737."
    ),
    question="Which law does the worst day of each week follow, and does knowing it give a better VaR?",
    finding=(
        "The generalised logistic (GL) fitted better than the textbook GEV in 22 of 30 sub-periods. From 99.5% up, its "
        "VaR beat the normal law's when refitted weekly on a moving window (MW). Refitted yearly (static), it was poor "
        "below 99.9%. Of the usual methods, only historical simulation could compete."
    ),
    download=(
        "Their index, Datastream's TOTMKBD, is not free. Its close relative the DAX is on Stooq as ^DAX. Load closes "
        "that cover 1973-01-02 to 2001-12-28."
    ),
    terms=(
        "VC: variance-covariance. HS: historical simulation. MCS: Monte Carlo. The number is the window, in days. The "
        "charts call the GL the GLO."
    ),
    tables=tolikas_2007.TABLES,
    key=2,
)
TOLIKAS_2008 = Paper(
    citation=(
        "Konstantinos Tolikas (2008). Value-at-Risk and Extreme Value Distributions for Financial Returns. Manuscript, "
        "Cardiff Business School."
    ),
    question=(
        "Does the generalised logistic (GL) beat the GEV in shares, commodities and bonds, and what does it cost in "
        "capital?"
    ),
    finding=(
        "In all three markets the GL fitted weekly extremes better in most years, though not over the whole sample. "
        "Far in the tail, extreme-value VaR beat VaR that assumes a normal law, as did historical simulation (HS) on a "
        "long window. Extreme-value VaR was also higher, so it ties up more capital."
    ),
    download=(
        "The three series came from Datastream, and are not free. Stooq has a CRB commodity index as ^CRY, but our "
        "copy starts in 1994, after the years tested. So no figure of ours can stand beside these."
    ),
    terms=(
        "CAC-DS: French shares. VC: variance-covariance. MCS: Monte Carlo. EWMA: weighted volatility. The number is "
        "the window in days, or in weeks for a moving window (MW). Static: refitted yearly. The charts call the GL the "
        "GLO."
    ),
    tables=tolikas_2008.TABLES,
)
