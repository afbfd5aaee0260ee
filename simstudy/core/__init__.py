"""What every layer shares: errors, parameter domains and the registry of names."""
