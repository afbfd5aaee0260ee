"""A method, a target and options put together: from samples to estimates."""
