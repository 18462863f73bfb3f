"""The one reader of tables: field records, observations and station CO2."""
