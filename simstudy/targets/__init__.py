"""What is estimated, and on which scale its error is measured."""
