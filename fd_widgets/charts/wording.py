"""Numbers and errors as a reader sees them."""

from fd_core.basics.errors import InputError


def explain(error: BaseException) -> str:
    """An error as a sentence. Our own already are one; others need their type."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def number(value: float, digits: int = 4) -> str:
    """A figure with grouped thousands and a true minus sign."""
    plain = 10 ** (digits - 1) <= abs(value) < 1e9
    text = f"{value:,.0f}" if plain else f"{value:,.{digits}g}"
    return text.replace("inf", "∞").replace("nan", "undefined").replace("-", "−")
