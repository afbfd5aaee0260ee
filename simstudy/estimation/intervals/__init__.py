"""The kinds of confidence interval. Every module here is imported when a kind is first looked up."""
