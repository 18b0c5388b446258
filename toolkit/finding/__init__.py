"""Find the jump: the AdaptiveSampler, the LevelSetEvolver, and the methods behind them."""
