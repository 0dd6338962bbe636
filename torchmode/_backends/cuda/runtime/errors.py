"""The one error after which an operator goes on with its torch definition."""


class KernelError(RuntimeError):
    """A kernel cannot be built, loaded, launched or trusted here."""
