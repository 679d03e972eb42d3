"""Unmasking by hand in a notebook."""

try:
    import anywidget  # noqa: F401
except ImportError as error:
    raise ImportError(
        'The widget needs anywidget: install the extra, as in pip install ".[notebook]".'
    ) from error

from masking.notebook.widget import UnmaskWidget

__all__ = ["UnmaskWidget"]
