"""The errors that a user can mend. Their messages name the cause and the fix."""


class InputError(ValueError):
    """A file, parameter or argument cannot be used as given."""

    def _render_traceback_(self) -> list[str]:
        """Have IPython show the message alone: the fault is not in the code."""
        return [f"{type(self).__name__}: {self}"]


class NoEstimateError(InputError):
    """The data are valid, but they do not determine the model."""
