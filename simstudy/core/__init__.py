"""The grammar that every layer shares: errors, parameter domains, arithmetic, text and registries of names."""
