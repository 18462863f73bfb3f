"""The options with which a user describes a table."""

from globalflux.core.choices import Choices, Where

__all__ = ["Choices", "Where"]
