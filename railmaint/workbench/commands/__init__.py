"""A module for each command, whose `main` takes the parsed arguments and returns the exit status.

Only the module of the command that was given is imported, so none waits for another's libraries.
"""
