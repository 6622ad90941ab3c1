"""Judging a run against a model."""
