"""Draw the pictures that docs/papers.rst shows, and store them with few colours, to be small."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image  # Pillow comes with matplotlib.

from neardist.tables.published import PAPERS

EXAMPLES = Path(__file__).resolve().parent
DOCS = EXAMPLES.parent / "docs"
#: Enough for six lines with smooth edges.
COLOURS = 64

with tempfile.TemporaryDirectory() as folder:
    for paper in PAPERS:
        command = [sys.executable, EXAMPLES / f"{paper}.py", "--figures", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    page = (DOCS / "papers.rst").read_text(encoding="utf-8")
    for name in re.findall(r"image:: figures/(.*)", page):
        with Image.open(Path(folder, name)) as image:
            small = image.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
        small.save(DOCS / "figures" / name, optimize=True)
        print(f"Stored {DOCS / 'figures' / name}")
