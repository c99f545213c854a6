"""Typed errors. Their messages are fit to show: none holds a secret."""


class Refusal(Exception):
    """A request or command that cannot be carried out, for a reason that its message names."""


class InvalidValue(Refusal):
    pass


class NotFound(Refusal):
    pass


class Conflict(Refusal):
    pass


class Misconfigured(Refusal):
    """The settings do not fit the stored data."""


class UnknownCompany(NotFound):
    def __init__(self, message: str = "Company is invalid or inactive.") -> None:
        super().__init__(message)


class DatabaseUnavailable(Refusal):
    """The message names the database and the cause, so it is for operators and not for clients."""

    retry_after = 2


class SchemaTooNew(DatabaseUnavailable):
    pass
