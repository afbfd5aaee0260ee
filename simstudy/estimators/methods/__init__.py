"""The built-in estimators. Every module here is imported when a method is first looked up."""
