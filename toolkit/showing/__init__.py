"""Show a result: plots, mesh files and saved surrogates."""
