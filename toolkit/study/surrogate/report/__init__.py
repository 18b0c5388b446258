"""One page of HTML that shows what a study found, and whether to believe it."""
