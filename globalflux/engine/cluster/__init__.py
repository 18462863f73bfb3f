"""Where a run's tasks are computed: on threads, or on a cluster's workers."""

from globalflux.engine.cluster.connection import Workers, connect
from globalflux.engine.cluster.profile import choose_target

__all__ = ["Workers", "choose_target", "connect"]
