"""Running notebooks into their output folders.

The command (`_batch`, `_local`) gives each job to a worker process (`_worker`). The worker has
papermill execute it (`_execute`) on a fresh Jupyter kernel (`kernel/`), and notes what the results
depend on (`_provenance`). The command then moves the finished folder into place (`_folders`).
"""
