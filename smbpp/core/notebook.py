"""The hook through which an answer shows itself in a notebook, without knowing how it is drawn."""

from collections.abc import Callable

Renderer = Callable[[object], str | None]

_renderer: Renderer | None = None


def set_renderer(renderer: Renderer) -> None:
    """Have `renderer` turn each answer into HTML."""
    global _renderer
    _renderer = renderer


def notebook_view(answer: object) -> str | None:
    """The answer as HTML, or None if it has no view."""
    return None if _renderer is None else _renderer(answer)
