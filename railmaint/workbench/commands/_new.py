"""`railmaint new`: a small made-up paper, from which to write a real one."""

import os
import re
from argparse import Namespace
from pathlib import Path

from railmaint import InputError
from railmaint._workspace import bundled, enclosing, workspace
from railmaint.workbench._catalogue import known_notebooks, paper_folder

_PLACEHOLDER = "PAPER_NAME"


def main(arguments: Namespace) -> int:
    name = arguments.name
    if not re.fullmatch(r"[A-Za-z][\w-]{0,39}", name, re.ASCII):
        raise InputError(
            f"{name!r} cannot name a paper. Begin with a letter, and use up to 40 letters, "
            "digits, _ and -."
        )
    if workspace() == bundled() and not enclosing(Path.cwd()):
        raise InputError(
            "This folder is in no copy of the notebooks. Run `railmaint init DIR`, and then "
            "`railmaint new` in DIR."
        )
    notebook, folder = workspace() / "notebooks" / "papers" / f"{name}.ipynb", paper_folder(name)
    for taken in (known_notebooks().get(name, notebook), folder):
        if os.path.lexists(taken):
            raise InputError(f"{taken} already exists. Choose another name.")
    folder.mkdir()
    for source in sorted((bundled() / "data" / "templates" / "paper").glob("[!.]*.*")):
        target = notebook if source.suffix == ".ipynb" else folder / source.name
        target.write_text(source.read_text("utf-8").replace(_PLACEHOLDER, name), "utf-8")
        print(f"Wrote {os.path.relpath(target)}")
    print(f"It is a made-up example, for you to replace. To run it: railmaint reproduce {name}")
    return 0
