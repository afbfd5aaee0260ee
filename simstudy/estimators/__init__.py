"""Estimators and rules for k, on batches of sorted samples."""
