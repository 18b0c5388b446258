"""Smooth pieces: from runs to a Segmentation."""
