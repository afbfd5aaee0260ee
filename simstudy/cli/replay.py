"""simstudy replay"""

from argparse import Namespace

import pandas as pd

from simstudy import api
from simstudy.cli.output import check_extension, write_frame


def main(arguments: Namespace) -> None:
    check_extension(arguments.out)
    options = {key: getattr(arguments, key) for key in ("distribution", "n", "first_failed", "largest_error", "k")}
    write_frame(pd.DataFrame({"x": api.replay(arguments.folder, arguments.replication, **options)}), arguments.out)
