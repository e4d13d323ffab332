"""Reading tables as people save them, and the project's own data."""

from railmaint.files._bundled import example, published
from railmaint.files._kinds import KINDS
from railmaint.files._read import Records, read

__all__ = ["KINDS", "Records", "example", "published", "read"]
