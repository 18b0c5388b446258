"""Answer from a result: statistics, validation, rules for its regions, and warnings."""
