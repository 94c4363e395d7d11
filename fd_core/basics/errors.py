"""The errors and the warning that the package raises."""


class InputError(ValueError):
    """The data, a size or an option cannot be used. The message names the cause and a remedy."""


class TrustWarning(UserWarning):
    """A result's verdict is "bad": its figures should not be relied on."""
