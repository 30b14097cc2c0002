"""Volatility filters: single fits through arch, rolling fits through compiled kernels."""
