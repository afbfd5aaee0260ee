"""The options of `simstudy estimate`."""

from pathlib import Path
from typing import Any


def estimate(add: Any) -> None:
    add("file", metavar="FILE", help="CSV, TSV, text, .xlsx, .xls, .ods, Parquet or a zip of one; - for standard input")
    add("settings", nargs="*", default=[], metavar="key=value", help="such as select=amse, k.max=200 or egpd.rho=-1")
    add("--method", action="append", required=True, metavar="NAME", help="may be repeated or comma-separated")
    add("--column", metavar="C", help="a name, or a number from 1")
    add("--out", type=Path, metavar="F", help=".csv or .parquet")
    add("--plot", type=Path, metavar="DIR", help="write the paths, QQ, mean excess and W-plots there")
    add("--return-period", metavar="T[,T...]", help="estimate the levels exceeded once in T years")
    add("--years", type=float, help="the length of the record, for --return-period")
    add("--log-returns", action="store_true", help="the column holds prices, oldest first")
    add("--lower", action="store_true", help="estimate the lower tail")
    add("--plugin", action="append", default=[], type=Path, metavar="FILE", help="a Python file to run first")
    add("--sheet", help="of a workbook")
    add("--table", metavar="N", help="of several tables that stand below each other: a number from 1, or all")
    add("--where", action="append", default=[], metavar="C=VALUE", help="only the rows with this value in column C")
    add("--date", metavar="C", help="the column of dates, if not the first; none to use no dates")
    add("--date-format", metavar="F", help="such as %%d/%%m/%%Y")
    add("--encoding", help="such as cp1250")
    add("--delimiter", help="one character, or tab, space or none")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--skip", type=int, default=0, metavar="N", help="lines to pass over at the top")
    add("--missing", action="append", default=[], metavar="TEXT", help="a further code for missing, such as -999")
