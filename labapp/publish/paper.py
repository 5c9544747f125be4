"""A folder for a journal: paper.tex, a file for each table, and the figures as PDF."""

import os
import re
import shutil
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from labapp.errors import InputError
from labapp.publish.document import SIMULATED_NOTICE, Document, Plot, Section
from labapp.publish.latex import escaped, prose, unprintable
from labapp.publish.latex_table import PREAMBLE, SIMULATED_MARK, WRITTEN_BY, JournalTable, floats
from labapp.publish.results import Results
from labapp.storage.files import PATIENCE, check_new_file, retry_while_held

_MOST_NAMED_CHARACTERS = 8
_LONGEST_NAME = 40
_SPELT = str.maketrans({"–": "-", "ε": "epsilon", "μ": "mu"})


@dataclass(frozen=True)
class Manuscript:
    """What goes into a paper.

    Attributes:
        document: Gives the figures, the text, and all tables that are `in_paper`.
        tables: Those that only a paper has. They come first.
        to_do: Sentences on what the author has yet to supply or decide.
    """

    document: Document
    tables: Sequence[JournalTable] = ()
    to_do: Sequence[str] = ()


def manuscript_for(results: Results | Document) -> Manuscript:
    """The results' own, or else that of their document alone."""
    if isinstance(results, Document):
        return Manuscript(results)
    own: Callable[[], Manuscript] | None = getattr(results, "manuscript", None)
    return own() if own else Manuscript(results.document())


def check_paper_name(folder: Path) -> None:
    """Refuse a name that is taken, even by an empty folder."""
    if folder.is_dir():
        raise InputError(f"{folder} already exists and is never overwritten; name a new folder")
    check_new_file(folder)


def write_manuscript(manuscript: Manuscript, folder: Path) -> list[str]:
    """Write a new folder, whole or not at all. Returns what is left for the author to do."""
    from labapp.publish.drawing import figure_file

    check_paper_name(folder)
    document = manuscript.document
    sections = [s for s in document.sections if s.in_paper and not s.appendix]
    taken = {table.name for table in manuscript.tables}
    by_section = [list(_tables(section, taken)) for section in sections]
    tables = [*manuscript.tables, *(table for own in by_section for table in own)]
    taken = set()
    plots = {_unused(plot.name, taken): plot for section in sections for plot in section.plots}
    texts = {
        f"table-{table.name}.tex": f"{WRITTEN_BY} It needs booktabs and graphicx.\n"
        + floats(table, document.simulated)
        for table in tables
    }
    text = [line for pair in zip(sections, by_section, strict=True) for line in _text(*pair)]
    figures = [_figure(name, plot, document.simulated) for name, plot in plots.items()]
    to_do = [*manuscript.to_do, *_lost_letters([*texts.values(), *text, escaped(document.title)])]
    texts["paper.tex"] = _main(document, to_do, text, list(texts), figures)
    files = {name: content.encode() for name, content in texts.items()}
    for name, plot in plots.items():
        files[f"figure-{name}.pdf"] = figure_file(plot, document.simulated, "pdf")
    _write_folder(folder, files)
    return to_do


def file_stem(title: str) -> str:
    """A name that any file system and LaTeX take."""
    plain = unicodedata.normalize("NFKD", title.translate(_SPELT)).encode("ascii", "ignore")
    return "-".join(re.findall("[a-z0-9]+", plain.decode().lower()))[:_LONGEST_NAME] or "results"


def _unused(title: str, taken: set[str]) -> str:
    """Its stem, added to those `taken`. A number only keeps an unnamed table from being lost."""
    stem = file_stem(title)
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}"
    taken.add(name)
    return name


def _tables(section: Section, taken: set[str]) -> Iterator[JournalTable]:
    """Each is read without its section, so its caption names the subject."""
    for table in section.tables:
        if table.in_paper and table.rows:
            subject = section.title.split()[0].casefold()
            if subject not in table.title.casefold():
                table = replace(table, title=f"{section.title}. {table.title}")
            yield JournalTable.of(_unused(table.name or section.title, taken), table)


def _text(section: Section, tables: Sequence[JournalTable]) -> Iterator[str]:
    if sentences := " ".join(filter(None, (section.method, *section.paragraphs))):
        numbers = ", ".join(rf"\ref{{tab:{table.name}}}" for table in tables)
        where = f" (Table{'s' * (len(tables) > 1)}~{numbers})" * bool(tables)
        yield rf"\paragraph{{{escaped(section.title)}{where}.}} {prose(sentences)}" + "\n"


def _figure(name: str, plot: Plot, simulated: bool) -> str:
    caption = prose(f"{plot.title.rstrip('.')}. {plot.caption}")
    return "\n".join(
        [
            r"\begin{figure}[!htbp]",
            r"\centering",
            rf"\includegraphics[width=0.76\linewidth]{{figure-{name}.pdf}}",
            rf"\caption{{{SIMULATED_MARK * simulated}{caption}}}\label{{fig:{name}}}",
            r"\end{figure}",
        ]
    )


def _lost_letters(texts: Iterable[str]) -> Iterator[str]:
    if lost := list(dict.fromkeys(code for text in texts for code in unprintable(text))):
        named = ", ".join(lost[:_MOST_NAMED_CHARACTERS])
        more = " and more" * (len(lost) > _MOST_NAMED_CHARACTERS)
        yield f"pdfLaTeX has no letter for {named}{more}. Replace these numbers."


def _main(
    document: Document,
    to_do: Sequence[str],
    text: Sequence[str],
    table_files: Sequence[str],
    figures: Sequence[str],
) -> str:
    lines = [
        f"{WRITTEN_BY} Run pdflatex twice, for the tables' numbers.",
        PREAMBLE,
        rf"\extrafloats{{{len(table_files) + len(figures)}}}",
        r"\begin{document}",
        r"\begin{center}",
        rf"{{\Large {escaped(document.title)}\par}}\medskip",
        escaped(document.subtitle),
        *([rf"\par\medskip\textbf{{{SIMULATED_NOTICE}}}"] if document.simulated else []),
        r"\end{center}",
        *_list("Main results", [f"{prose(k)}: {prose(v)}" for k, v in document.headline]),
        *_list("Before you submit", [escaped(text) for text in (*to_do, *document.warnings)]),
        *([r"\section*{Methods and remarks}", *text] if text else []),
        r"\clearpage",
        *(rf"\input{{{name}}}" for name in table_files),
        r"\clearpage",
        *figures,
        r"\end{document}",
    ]
    return "\n".join([*lines, ""])


def _list(title: str, items: Sequence[str]) -> list[str]:
    if not items:
        return []
    opening = [rf"\section*{{{title}}}", r"\begin{itemize}\raggedright\setlength{\itemsep}{0pt}"]
    return [*opening, *(rf"\item[--] {item}" for item in items), r"\end{itemize}"]


def _write_folder(folder: Path, files: dict[str, bytes]) -> None:
    temporary = folder.with_name(f"{folder.name}.{os.getpid()}.partial")
    try:
        temporary.mkdir()
        try:
            for name, content in files.items():
                (temporary / name).write_bytes(content)
            check_paper_name(folder)
            retry_while_held(lambda: temporary.rename(folder), PATIENCE)
        finally:
            shutil.rmtree(temporary, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}; choose another place") from None
