"""Partitions: which region is a point in?"""
