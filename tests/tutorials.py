"""Follows the tutorials, from their own code blocks. `python -m tests.tutorials` makes their pictures again."""

import ast
import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from gustline import cli, demo, status
from gustline.demo.site import write_reference, write_turbine, write_year
from tests.hil.rig import EDGE_ENVIRONMENT, PATIENCE_S, hold_address, wait_for

FOLDER = Path(__file__).resolve().parents[1] / "docs/tutorials"
BOX_ADDRESS = "127.0.0.1:7461"  # in the page; a free port takes its place
ENVIRONMENT = EDGE_ENVIRONMENT | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
BLOCK = re.compile(r"(?:Save this as `(\S+)`:\s+)?```(\w+)\n(.*?)```", re.DOTALL)
PICTURE_WIDTH, PHONE_WIDTH = 900, 520  # pixels
PICTURE_COLOURS = 64


def follow(name, folder):
    """Do in `folder` what a tutorial says, and return all that was printed.

    Each line of a `text` block must be in what the block before it printed.
    """
    printed, variables = [], {}
    holder, address = hold_address()
    page = (FOLDER / f"{name}.md").read_text(encoding="utf-8").replace(BOX_ADDRESS, address)
    with holder, contextlib.chdir(folder), contextlib.ExitStack() as background:
        for file, language, block in BLOCK.findall(page):
            if language == "text":
                for line in block.splitlines():
                    assert " ".join(line.split()) in " ".join(printed[-1].split()), (line, printed[-1])
                continue
            with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(output):
                if file:
                    Path(file).write_text(block)
                elif language == "python":
                    run_cell(block, variables)
                else:
                    for line in block.replace("\\\n", "").splitlines():
                        run_line(line, background, output)
            printed.append(output.getvalue())
    return "".join(printed)


def run_cell(cell, variables):
    """As a notebook, which shows the value of a cell's last expression."""
    *statements, last = map(ast.unparse, ast.parse(cell).body)
    exec("\n".join(statements), variables)
    if (value := eval(last, variables)) is not None:
        print(value._repr_html_())


def run_line(line, background, output):
    """The box and the lidar are processes of their own. Other commands run in this one, which saves their start."""
    program, name, *arguments = shlex.split(line)
    if line.endswith("&"):
        process = background.enter_context(subprocess.Popen(f"exec {line[:-1]}", shell=True, env=ENVIRONMENT))
        background.callback(process.terminate)
    elif program == "cd":
        os.chdir(name)
    elif program != "gustline" or name == "sim":
        subprocess.run(f"exec {line}", shell=True, env=ENVIRONMENT, check=True, timeout=PATIENCE_S)
    elif name == "demo":  # Only its files; tests/hil/test_demo.py runs the whole.
        (out := Path("gustline-demo")).mkdir()
        write_reference(out / demo.REFERENCE, write_year(out / demo.YEAR))
        write_turbine(out / demo.TURBINE)
    elif name == "status":
        now = datetime.now(UTC)
        wait_for(lambda: datetime.fromisoformat(status(*arguments)["last_ray"]) > now, "the live lidar's rays")
        assert cli.run(name, arguments) == 0, output.getvalue()
    else:
        assert cli.run(name, arguments) == 0, output.getvalue()


def photograph(page, picture, last, width):
    """Save the top of a page, down to the end of the element `last`."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": width, "height": 1400})
        tab.goto(page.as_uri())
        box = tab.locator(last).first.bounding_box()
        tab.screenshot(path=picture, clip={"x": 0, "y": 0, "width": width, "height": box["y"] + box["height"] + 12})


def make_pictures():
    from PIL import Image

    with tempfile.TemporaryDirectory() as scratch:
        follow("site", scratch)
        made = Path(scratch, "gustline-demo")
        follow("fleet", made)
        photograph(made / "site.html", made / "report.png", "#findings .warnings", PICTURE_WIDTH)
        photograph(made / "collected/index.html", made / "fleet.png", "main", PHONE_WIDTH)
        for path in made.glob("*.png"):
            picture = Image.open(path).convert("RGB")
            picture.thumbnail((PICTURE_WIDTH, picture.height))
            picture.quantize(PICTURE_COLOURS, Image.Quantize.FASTOCTREE).save(FOLDER / path.name, optimize=True)


if __name__ == "__main__":
    make_pictures()
