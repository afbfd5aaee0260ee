"""From tables of results to what people read: formatted tables, figures and one HTML page."""
