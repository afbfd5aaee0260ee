"""From running sums to tables, and the folder that holds them."""
