"""Reading tables as people save them, and the project's own data."""

from railmaint.files._bundled import example, is_example, published, published_path
from railmaint.files._kinds import KINDS
from railmaint.files._read import Records, read

__all__ = ["KINDS", "Records", "example", "is_example", "published", "published_path", "read"]
