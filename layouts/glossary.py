"""What the terms mean. A label, title or table heading that starts with one explains itself on hover and on focus."""

_ES = "Expected shortfall: the mean of the losses that exceed VaR."
_SHAPE = "The shape ξ sets how fast the tail thins. Above 0 it is heavy, at 0 exponential, and below 0 it has an end."
_THETA = "The extremal index θ measures clustering: 1/θ is the mean number of extremes in a cluster."

GLOSSARY = {
    "VaR": "Value-at-Risk: the loss that is exceeded only with the chance 1 − level.",
    "ES": _ES,
    "Expected shortfall": _ES,
    "Level": "The confidence of the VaR. At 99%, one outcome in a hundred should be worse.",
    "Threshold": "The loss at which the tail is taken to begin. Too low biases the fit; too high leaves few data.",
    "Fraction": "The share of all values that lie above the threshold.",
    "Exceedances": "The losses above the threshold.",
    "Shape": _SHAPE,
    "Scale": "The spread σ of the fitted law, in the unit of the losses.",
    "Location": "Where the fitted law is centred, in the unit of the losses.",
    "Modified scale": "σ − ξu, which stays level as the threshold u rises once the GPD holds.",
    "Mean residual life": (
        "The mean amount by which losses exceed a threshold. It is a straight line where the GPD holds."
    ),
    "Tail plot": "The chance of exceeding each loss, on a log scale.",
    "QQ plot": "Observed values against those that the model expects at the same rank.",
    "PP plot": "Observed against modelled probabilities. It tests the body of the fit, as a QQ plot tests its far end.",
    "Return level": "The loss exceeded once in a given period, on average.",
    "Hill": "An estimate of the shape from the logarithms of the largest losses. It holds only for heavy tails.",
    "Dekkers": "The moment estimator of the shape, which extends Hill's to tails of any weight.",
    "GPD": "The generalised Pareto law, which excesses over a high threshold approach.",
    "GEV": "The generalised extreme value law, which the maxima of long blocks approach.",
    "GLO": "The generalised logistic law: like the GEV, with a heavier tail for the same skewness.",
    "L-moment": "Moments built from ordered values. One outlier sways them far less than it does ordinary moments.",
    "Estimator": "Maximum likelihood is best in large samples. L-moments are steadier in small ones.",
    "Block length": "Each run of this many rows gives one value: its worst loss.",
    "Sub-periods": "Equal stretches of the series, each fitted alone to show whether its law changes.",
    "Anderson-Darling": "A test of fit that weighs the tails most. A p-value under 0.05 rejects the law.",
    "Extremal index": _THETA,
    "Run length": "A cluster ends after this many rows under the threshold, and only its peak is fitted. 0 fits all.",
    "Losses": "Raw losses mix calm and rough times. Residuals are losses divided by their own volatility.",
    "Filter": "A model of volatility. Dividing by it leaves residuals that are nearly independent.",
    "AR lags": "The past returns that the mean depends on, such as 1 or 1+10. 0 is a constant mean.",
    "Innovations": "The law of the standardised shocks that the filter is fitted under.",
    "Persistence": "The share of a shock to variance that is still there one step later.",
    "Half-life": "How long a shock to variance takes to halve.",
    "AIC": "Akaike's criterion: fit, less a penalty for each parameter. Lower is better.",
    "Correlogram": "The correlation of a series with its own past, lag by lag.",
    "Window": "How many past returns each forecast is fitted to.",
    "Refit": "Returns between fits. Volatility still moves with each one in between.",
    "Violations": "Losses that were greater than the VaR forecast for them.",
    "Ratio": "Violations over the number expected. 1 is right; above 1, risk was understated.",
    "Kupiec": "Tests whether the number of violations fits the level. A p-value under 0.05 says no.",
    "Independence": "Christoffersen's test of whether one violation makes another straight after it likelier.",
    "Conditional coverage": "Kupiec's test and the independence test together.",
    "FZ0": "A score for VaR and ES together, which the true pair minimises.",
    "Pinball": "A score for VaR alone, which the true quantile minimises.",
    "Diebold-Mariano": "Tests whether two models' mean losses differ by more than chance.",
    "Confidence set": "The models that cannot be told from the best, with 90% confidence.",
    "Traffic light": (
        "Basel's check of 99% VaR over 250 forecasts: up to 4 violations is green, 5 to 9 yellow, 10 or more red."
    ),
    "Verdict": (
        "Whether past violations, of forecasts one step ahead, were right in number, timing and size. A true model is "
        "called doubtful or failing less than one time in ten."
    ),
    "FRTB desk test": "Over 250 days, a desk may have at most 12 violations of 99% VaR, and 30 of 97.5% VaR.",
    "P&L attribution": (
        "Whether the risk model's P&L follows the hypothetical P&L, by Spearman's rank correlation (ρ) and the "
        "Kolmogorov-Smirnov distance (KS)."
    ),
    "Hypothetical": "What yesterday's positions would have made today, with no trading and no fees.",
    "Challenger": "One of Tailscope's models, run on the same P&L, to show what a simple rival would have done.",
    "Running evidence": "An e-value: what a bettor who staked 1 on the forecast being too low would have by now.",
    "Log returns": (
        "100 ln(price / last price). A log loss of 5% is 4.88% of a long position, and 5.13% of a short one. "
        "The Overview gives plain percentages."
    ),
    "Stand-alone": "The VaR of this holding by itself.",
    "Component": "This holding's part of the book's figure. The parts add up to it, and a hedge's is negative.",
    "Incremental": "How far the book's VaR would fall if this holding were closed. Negative if it would rise.",
    "Diversification": "The holdings' stand-alone VaRs added up, less the book's own.",
    "Stressed": "Of today's holdings in the 250 days that would have been worst for them, from ten-day losses.",
    "Headroom": "How far VaR may rise before it reaches the limit.",
    "Yesterday's VaR": "The forecast for the last date in the data, made the day before, for what is held today.",
    "Skewness": "Lopsidedness. Below 0, large falls outweigh large rises.",
    "Excess kurtosis": "The weight of the tails. A normal law has 0.",
    "Profile likelihood": "The values that the data do not reject. It follows the skew of the uncertainty.",
    "Delta method": "The estimate plus or minus 1.96 standard errors. Quick, and too symmetric far out in the tail.",
    "Bootstrap": "From refitting many samples of the fitted law.",
    "In sample": "Fitted to the very returns that it is tested on, which flatters any model.",
}
