"""A fresh ipykernel for each job: starting it (`_start`, `_warm_parent`), and what runs in it."""
