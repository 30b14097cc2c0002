"""The commands that compute: `inspect`, `fit`, `backtest`, `risk` and `validate`."""
