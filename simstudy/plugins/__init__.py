"""A user's own code: its decorators, how it is loaded, called, identified and sent to workers, and its tests."""
