"""The register, the limits and the works log, among the sheets or files of a set of surveys."""

from collections import defaultdict
from dataclasses import replace

from railmaint.files._options import Options
from railmaint.files.formats._sources import Source
from railmaint.files.layouts._headers import find_header

# A works log may have the columns of a register too, so the order counts.
COMPANIONS = {"works": "the works log", "register": "the register", "class_limits": "the limits"}


def options_for(kind: str, options: Options) -> Options:
    """The options that hold for every table of a file."""
    return replace(options, kind=kind, columns={}, sheet="", position_unit="")


def find_companions(sources: list[Source], options: Options) -> dict[str, list[Source]]:
    """The sources of each of the `COMPANIONS`. A form that is not filled in does not count.

    Nor does a table that names no place, such as dated notes, beside one of its kind that does.
    """
    found: dict[str, list[Source]] = defaultdict(list)
    placed: dict[str, list[Source]] = defaultdict(list)
    for source in sources:
        for kind in ("wear", *COMPANIONS):
            header = find_header(source.splittings, options_for(kind, options))
            if header and not header.match.missing:
                if kind != "wear" and not header.is_blank:
                    (placed if header.match["section"] else found)[kind].append(source)
                break
    return dict(found | placed)
