"""A workbench for rail maintenance modelling.

The models are in `railmaint.failures`, `railmaint.condition` and `railmaint.wear`.
`railmaint.files` reads data, and `railmaint.workbench` serves the notebooks.
"""

from railmaint._errors import InputError, NoEstimateError

__all__ = ["InputError", "NoEstimateError"]
__version__ = "0.3.0"
