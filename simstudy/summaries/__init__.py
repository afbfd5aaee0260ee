"""What is computed from the estimates: errors, moments, order statistics, optimal levels and standard errors."""
