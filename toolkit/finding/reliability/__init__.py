"""Rare events: runs that aim at the probability of passing a threshold."""
