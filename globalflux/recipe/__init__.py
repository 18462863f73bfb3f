"""Recipes: the schema, and reading one from YAML or a mapping."""
