class EarshotError(Exception):
    """Any failure of this package."""


class Refused(EarshotError):
    """The daemon did not carry out a request. The connection is still good."""


class SlowDown(Refused):
    """The queue of messages is full. The same message may be taken a moment later."""


class Disconnected(EarshotError, ConnectionError):
    """The daemon cannot be reached, has gone, or did not answer in time."""


class DaemonError(EarshotError):
    """A daemon did not start, or did not join."""
