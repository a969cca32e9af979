class EarshotError(Exception):
    """Any failure of this package."""


class Refused(EarshotError):
    """The daemon did not carry out a request. The connection is still good."""


class SlowDown(Refused):
    """A queue is full. The same request may be taken a moment later."""


class Conflict(Refused):
    """The object has another version, or does not exist."""


class Forbidden(Refused):
    """The object is locked, or this peer may not make one."""


class Disconnected(EarshotError, ConnectionError):
    """The daemon cannot be reached, has gone, or did not answer in time."""


class DaemonError(EarshotError):
    """A daemon did not start, or did not join."""
