"""Judging somebody else's VaR: each desk's tests, its P&L attribution, and a challenger on the same P&L."""
