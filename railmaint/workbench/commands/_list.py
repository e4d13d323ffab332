"""`railmaint list`: the notebooks, or one notebook's parameters."""

import json
import textwrap
from argparse import Namespace

from railmaint.workbench._catalogue import known_notebooks, open_notebook, title


def main(arguments: Namespace) -> int:
    if arguments.name:
        for parameter in open_notebook(arguments.name).parameters.values():
            default = parameter.expression or json.dumps(parameter.default, ensure_ascii=False)
            print(f"{parameter.name}: {parameter.kind} = {default}")
            if parameter.help:
                print(textwrap.indent(textwrap.fill(parameter.help, 96), "    "))
    else:
        for name in known_notebooks():
            print(f"{name:<18}{title(open_notebook(name).content)}")
    return 0
