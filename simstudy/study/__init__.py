"""From a YAML file to a validated study: composition, overrides, plug-ins and the schema."""
