"""Ranking and unranking: codebooks, chains, and the methods behind them."""
