"""simstudy table"""

from argparse import Namespace

from simstudy.cli.output import writing_to
from simstudy.core.errors import InputError
from simstudy.core.files import write_text
from simstudy.report import formats, tables
from simstudy.results.folder import load

_BY_EXTENSION = {".md": "markdown", ".tex": "latex", ".csv": "csv", ".txt": "text", "": "text"}


def main(arguments: Namespace) -> None:
    results, out = load(arguments.folder), arguments.out
    kind = arguments.format or _BY_EXTENSION.get(out.suffix.lower() if out else "")
    if kind is None:
        raise InputError(f"--out: {out} must end in .txt, .md, .tex or .csv, or come with --format")
    measures = arguments.measure.split(",") if arguments.measure else tables.DEFAULT_MEASURES
    if kind == "csv":
        text = formats.csv(tables.tidy(results, measures))
    else:
        text = formats.WRITERS[kind](
            [*tables.optimal_tables(results, measures, arguments.by), *tables.selection_tables(results)]
        )
    if out is None:
        print(text, end="")
    else:
        with writing_to(out):
            write_text(out, text)
