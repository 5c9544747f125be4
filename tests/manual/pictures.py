"""Makes the manual's pictures again, by following the tutorial in a scratch folder.

    xvfb-run -a -s "-screen 0 1920x1080x24" python -m tests.manual.pictures

It needs pdflatex and pdftoppm. Name `tutorial` or `window` to make only those pictures.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from labapp.advice import worded
from labapp.gui.buttons import as_button
from labapp.gui.memory import Memory
from labapp.gui.theme import LIGHT, Theme
from labapp.gui.window import Window
from labapp.storage.files import FOLDER_VARIABLE
from tests.manual.commands import command_lines
from tests.manual.pages import ROOT, examples

DOCS = ROOT / "docs"
POINTS_ON_SHOW = 56  # three isotherms and a half
TABLE_ALONE = (
    r"\documentclass{article}\usepackage{booktabs,graphicx}\pagestyle{empty}"
    r"\begin{document}\input{table-data}\end{document}"
)


def keep(picture, name, trim=False):
    image = Image.open(picture).convert("RGB")
    if trim:
        image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 16, "white")
        image = image.quantize(method=Image.Quantize.MAXCOVERAGE)  # a third of the size
    image.save(DOCS / name, optimize=True)


def tutorial(folder):
    def run(*words):
        words = [sys.executable, "-m", *words] if words[0] == "labapp" else words
        subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    for example in examples(DOCS / "tutorial.md"):
        if example.marker == "file":
            (folder / example.detail).write_text(example.text, encoding="utf-8")
        elif example.language == "console":
            for words in command_lines(example.text):
                run(*words, *(["--screenshot", "results.png"] if "gui" in words else []))
    keep(folder / "results.png", "pictures/results.png")
    folder /= "paper"
    (folder / "alone.tex").write_text(TABLE_ALONE, encoding="utf-8")
    run("pdflatex", "-interaction=batchmode", "alone")
    for pdf, name, dpi in (
        ("alone.pdf", "table", 130),
        ("figure-compared-deviations-pressure.pdf", "deviations", 120),
    ):
        run("pdftoppm", "-png", "-singlefile", "-r", str(dpi), pdf, name)
        keep(folder / f"{name}.png", f"pictures/{name}.png", trim=True)


def window(folder):
    """The Run page, some way into what Try the simulator starts."""
    application = QApplication(["labapp"])
    shown = Window(Theme(LIGHT), Memory(folder / "window.ini", folder / "labapp"))
    shown.speed = 1000.0
    shown.show()
    shown.start.simulator_button.click()

    def go_on():
        state = shown.run.state
        if not shown.job:
            shown.campaign.start_button.click()
        elif not shown.holds_bench:
            application.quit()
        elif state.done >= POINTS_ON_SHOW and state.settling and not shown.closing.is_unasked:
            shown.run.refresh()
            shown.grab().save(str(folder / "window.png"))
            shown.closing.is_unasked = True
            shown.closing.sooner()

    timer = QTimer()
    timer.timeout.connect(go_on)
    timer.start(100)
    with worded(as_button):
        application.exec()
    keep(folder / "window.png", "window.png")


if __name__ == "__main__":
    makers = {"tutorial": tutorial, "window": window}
    for name in sys.argv[1:] or makers:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ[FOLDER_VARIABLE] = scratch  # so that your own benches' state is not shown
            makers[name](Path(scratch))
