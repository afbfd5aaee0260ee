"""Estimates on a user's own data: reading it, and the paths over k."""
