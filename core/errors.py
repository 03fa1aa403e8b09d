"""The two ways in which work ends early without a bug."""


class InputError(ValueError):
    """Something that the user supplied cannot be used; the message names the cause.

    `name` is the parameter, state or definition at fault, and `span` the characters at fault
    within its text, so that the window can put the message where the mistake was made.
    """

    def __init__(self, message: str, name: str = "", span: tuple[int, int] | None = None) -> None:
        super().__init__(message)
        self.name = name
        self.span = span


class Cancelled(Exception):
    """The job's answer is no longer wanted."""


def quoted(text: object, longest: int = 60) -> str:
    """Users' text as it appears inside a message: on one line, and never very long."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[: longest + 1])
    return f"'{shown}'" if len(shown) <= longest else f"'{shown[: longest - 1]}…'"
