"""Accounts of where the output passes the threshold."""
