"""Tests on data, and the designs behind them."""
