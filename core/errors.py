"""The project's exceptions."""


class StationwatchError(Exception):
    """An error whose message is written for the user."""

    code = "error"


class BadInput(StationwatchError):
    """A file, value or setting cannot be used. The message names the cause."""

    code = "bad_input"


class TooLarge(BadInput):
    """Input is past a stated limit."""

    code = "too_large"


class NotFound(StationwatchError):
    """Something was asked for by a name that nothing has."""

    code = "not_found"


class NotComputable(StationwatchError):
    """The data cannot give this result. The message is the reason stored in its place."""

    code = "not_computable"


class Unauthorized(StationwatchError):
    """The caller has not proved who they are."""

    code = "unauthorized"


class Forbidden(StationwatchError):
    """The caller lacks the right."""

    code = "forbidden"


class TooManyAttempts(StationwatchError):
    """Logins are refused for a while."""

    code = "too_many_attempts"


class Unavailable(StationwatchError):
    """A database or source that is needed cannot be reached."""

    code = "unavailable"
