"""Tables as text, Markdown, LaTeX and CSV. In every one, a label is only ever text, or its checked `math`."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import pandas as pd
from rich.cells import cell_len

from simstudy.report.labels import phrase, spell
from simstudy.report.tables import Cell, Table


def _legend(tables: Sequence[Table], best: str, near_best: str, wild: str, plus_minus: str = "±") -> str:
    cells = [cell for table in tables for _, rows in table.sections for row in rows for cell in row]
    ranked = [table for table in tables if any(cell.best for _, rows in table.sections for row in rows for cell in row)]
    untested = [table for table in ranked if not table.tested]
    caveat = " (its lead is not tested)" if untested == ranked else " (its lead is tested at optimal levels only)"
    parts = [
        (any("±" in cell.text for cell in cells), f"{plus_minus} gives 95 percent Monte Carlo half-widths"),
        (ranked, f"{best} has the least {ranked and ranked[0].criterion}{caveat * bool(untested)}"),
        (any(cell.near_best for cell in cells), f"{near_best} cannot be told from the best"),
        (any(cell.wild for cell in cells), f"{wild} rests on a few wild replications"),
    ]
    shown = "; ".join(text for wanted, text in parts if wanted)
    return f"{shown[0].upper()}{shown[1:]}." if shown else ""


def legend(tables: Sequence[Table]) -> str:
    return _legend(tables, "bold", "†", "!")


def text(tables: Sequence[Table]) -> str:
    blocks = []
    for table in tables:
        sections = [(name, [[_text_cell(cell) for cell in row] for row in rows]) for name, rows in table.sections]
        everything = [table.header, *(row for _, rows in sections for row in rows)]
        widths = [max(map(cell_len, column)) for column in zip(*everything, strict=True)]

        def line(row: list[str], widths: list[int] = widths) -> str:
            return "  ".join(item + " " * (w - cell_len(item)) for item, w in zip(row, widths, strict=True)).rstrip()

        total = sum(widths) + 2 * len(widths) - 2
        lines = [table.title, "=" * total, line(table.header)]
        for name, rows in sections:
            lines += [(f"-- {name} " if name else "").ljust(total, "-"), *map(line, rows)]
        blocks.append("\n".join([*lines, "=" * total, *table.notes]))
    return "\n\n".join(filter(None, [*blocks, _legend(tables, "*", "~", "!")])) + "\n"


def _text_cell(cell: Cell) -> str:
    marks = "*" * cell.best + "~" * cell.near_best + "!" * cell.wild
    return f"{cell.text} {marks}".rstrip()


def markdown_text(label: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", label)
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _markdown_formula(tex: str, _: str) -> str:
    """As GitHub and GitLab read it. A bar would end the table's cell."""
    return "$`" + tex.replace(r"\|", r"\Vert ").replace("|", r"\vert ") + "`$"


def markdown(tables: Sequence[Table], math: bool = False) -> str:
    def words(label: str) -> str:
        return spell(label, markdown_text, _markdown_formula) if math else markdown_text(label)

    def cell_text(cell: Cell) -> str:
        plain = words(cell.text)
        return (f"**{plain}**" if cell.best else plain) + " †" * cell.near_best + " !" * cell.wild

    blocks = []
    for table in tables:
        lines = [list(map(words, table.header)), ["---"] * len(table.header)]
        for name, rows in table.sections:
            lines += [[f"*{words(name)}*"] + [""] * (len(table.header) - 1)] * bool(name)
            lines += [list(map(cell_text, row)) for row in rows]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        notes = "\n".join(f"- {words(note)}" for note in table.notes)
        blocks += [f"### {words(table.title)}", body, notes]
    return "\n\n".join(filter(None, [*blocks, legend(tables)])) + "\n"


_LINE_CHARACTERS, _MOST_COLUMNS, _PAGE_LINES = 72, 7, 46
"""What fits the article class in small type."""
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0307": ".", "\u0308": '"'}
_ACCENTS |= {"\u0306": "u", "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
_LATEX |= {
    chr(0x3B1 + i): f"$\\{name}$" if name != "o" else "o"
    for i, name in enumerate([*_GREEK.split(), "upsilon", "phi", "chi", "psi", "omega"])
}
_LATEX |= {
    unicodedata.lookup(f"GREEK CAPITAL LETTER {name.replace('Lambda', 'Lamda')}"): f"$\\{name}$"
    for name in ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
}


def latex_text(label: str) -> str:
    return spell(label, _latex_words, _latex_formula)


def _latex_formula(tex: str, _: str) -> str:
    def upright(words: re.Match[str]) -> str:
        return r"\mathrm{" + words[1].replace(" ", "\\ ").replace("-", r"\mbox{-}") + "}"

    return "$" + re.sub(r"\\text\{(.*?)\}", upright, tex) + "$"  # \text would need amsmath


def _latex_words(label: str) -> str:
    """Compiles with plain pdflatex; a character that its fonts lack is shown by its code point."""
    pieces: list[str] = []
    for character in unicodedata.normalize("NFD", label):
        if character in _ACCENTS and pieces:
            pieces[-1] = f"\\{_ACCENTS[character]}{{{pieces[-1]}}}"
        elif character in _LATEX or character.isascii() or character in "ßøØæÆœŒłŁ°":
            pieces.append(_LATEX.get(character, character))
        else:
            pieces.append(f"(U+{ord(character):04X})")
    return "".join(pieces)


def _narrowed(table: Table) -> Iterator[Table]:
    """Shrunk to the line, more columns could not be read."""
    count = len(table.header) - 1
    parts = math.ceil(count / _MOST_COLUMNS) if table.divisible else 1
    for part in range(parts):
        own = slice(1 + count * part // parts, 1 + count * (part + 1) // parts)
        yield replace(
            table,
            title=phrase(table.title, f" (part {part + 1} of {parts})" * (parts > 1)),
            header=[table.header[0], *table.header[own]],
            sections=[(name, [[row[0], *row[own]] for row in rows]) for name, rows in table.sections],
        )


def _pages(table: Table) -> Iterator[Table]:
    """A table too long for a page goes on in further ones. Each note counts as two lines."""
    pages: list[list[tuple[str, list[list[Cell]]]]] = [[]]
    room = max(_PAGE_LINES - 2 * len(table.notes), _PAGE_LINES // 3)
    for name, rows in table.sections:
        for start in range(0, len(rows), _PAGE_LINES):
            part = rows[start : start + _PAGE_LINES]
            if pages[-1] and len(part) + 2 > room:
                pages.append([])
                room = _PAGE_LINES
            pages[-1].append((name, part))
            room -= len(part) + 2
    yield replace(table, sections=pages[0])
    title = phrase(table.title, " (continued)")
    yield from (replace(table, title=title, sections=page, notes=[]) for page in pages[1:])


def latex(tables: Sequence[Table]) -> str:
    def cell_text(cell: Cell) -> str:
        plain = re.sub(r"^(\(?|\{\[\})-(?=\d)", r"\1$-$", latex_text(cell.text))
        if re.fullmatch(r"-?[\d.]+e[-+]\d+|\(.* ± .*\)e-?\d+", cell.text):
            plain = re.sub(r"e\+?(-?)0*(\d+)$", r"${}\\times10^{\1\2}$", plain)
        plain = {"-": "--", "inf": r"$\infty$"}.get(cell.text, plain)
        marks = r"$^\dagger$" * cell.near_best + "$^!$" * cell.wild
        return (f"\\textbf{{{plain}}}" if cell.best else plain) + marks

    blocks = [r"% Needs \usepackage{booktabs}. With graphicx, wide tables shrink to fit the line."]
    for table in (page for whole in tables for part in _narrowed(whole) for page in _pages(part)):
        width, key = len(table.header), _legend([table], "bold", r"$\dagger$", "!", r"$\pm$")
        notes = " ".join([*map(latex_text, table.notes), key]).strip()
        lines = [r"\begin{table}[htbp]", r"\centering\footnotesize\setlength{\tabcolsep}{4pt}\belowcaptionskip=6pt"]
        body = [[cell.text for cell in row] for _, rows in table.sections for row in rows]
        wide = sum(max(map(len, column)) + 1 for column in zip(table.header, *body, strict=True)) > _LINE_CHARACTERS
        lines.append(f"\\caption{{{latex_text(table.title)}.}}")
        lines += [r"\providecommand{\resizebox}[3]{#3}\resizebox{\linewidth}{!}{%"] * wide
        lines += [f"\\begin{{tabular}}{{l{'r' * (width - 1)}}}", r"\toprule"]
        lines.append(" & ".join(map(latex_text, table.header)) + r" \\")
        for name, rows in table.sections:
            lines += [r"\midrule"] + [rf"\multicolumn{{{width}}}{{l}}{{\emph{{{latex_text(name)}}}}} \\"] * bool(name)
            lines += [" & ".join(map(cell_text, row)) + r" \\" for row in rows]
        lines += [r"\bottomrule", r"\end{tabular}" + "}" * wide]
        lines += [rf"\par\medskip\parbox{{\linewidth}}{{{notes}}}"] * bool(notes)
        blocks.append("\n".join([*lines, r"\end{table}"]))
    # These two come from packages that a manuscript may not load.
    fonts = [font for font in (r"\mathbb", r"\boldsymbol") if any(f"{font}{{" in block for block in blocks)]
    blocks[1:1] = [rf"\providecommand{{{font}}}{{\mathbf}}" for font in fonts]
    return "\n\n".join(blocks) + "\n"


def csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        safe[name] = frame[name].replace(r"^(\s*[=+\-@])", r"'\1", regex=True)
    return safe.to_csv(index=False, lineterminator="\n")


WRITERS: dict[str, Callable[[Sequence[Table]], str]] = {"text": text, "markdown": markdown, "latex": latex}
