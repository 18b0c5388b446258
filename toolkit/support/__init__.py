"""What every layer may use: compile options, threads, atomic writes and small algorithms."""
