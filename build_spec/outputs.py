"""Whether a file that EcoEpi wrote is what its name says."""

import csv
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image

from build_spec.screen import require


def check_output(path: Path) -> None:
    require(path.is_file() and path.stat().st_size, f"{path.name} was not written")
    require(_is_sound(path), f"{path.name} is not a sound {path.suffix} file")


def _is_sound(path: Path) -> bool:
    content = path.read_bytes()
    match path.suffix:
        case ".png" | ".gif" | ".tiff":
            with Image.open(path) as picture:
                darkest, lightest = picture.convert("L").getextrema()
                return lightest - darkest > 100
        case ".svg":
            return len(ElementTree.fromstring(content).findall(".//{*}path")) > 5
        case ".pdf":
            return content.startswith(b"%PDF") and content.rstrip().endswith(b"%%EOF")
        case ".eps":
            return content.startswith(b"%!PS-Adobe-3.0 EPSF") and b"/FontType 42" in content and b"showpage" in content
        case ".csv":
            rows = list(csv.reader(content.decode("utf-8-sig").splitlines()))
            return len(rows) > 1 and len({len(row) for row in rows}) == 1
        case ".html":
            return b"</html>" in content
    return True
