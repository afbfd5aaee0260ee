"""Reproduce a paper from its description in experiments/papers: run, judge and draw."""
