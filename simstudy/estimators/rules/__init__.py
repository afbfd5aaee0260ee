"""The built-in rules for k. Every module here is imported when a rule is first looked up."""
