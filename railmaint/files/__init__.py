"""Reading tables as people save them, and the project's own data."""

from railmaint.files._bundled import example, published

__all__ = ["example", "published"]
