"""Accounts: pieces and borders that together explain the runs of one output."""
