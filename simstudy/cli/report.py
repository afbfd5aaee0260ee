"""simstudy report"""

from argparse import Namespace

from simstudy.cli.output import writing_to
from simstudy.report.figures import Choices
from simstudy.report.page import write_report
from simstudy.results.folder import load
from simstudy.results.output import REPORT


def main(arguments: Namespace) -> None:
    results, folder = load(arguments.folder), arguments.out or arguments.folder / REPORT
    with writing_to(folder):
        print(write_report(results, folder, Choices(arguments.centre, arguments.error, arguments.amse)))
