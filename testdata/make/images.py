"""Make the images that the report example and the tests use."""

from pathlib import Path

from PIL import Image, ImageDraw

FOLDER = Path(__file__).resolve().parent.parent / "images"
NAVY, TEAL, AMBER, PAPER, WOOD = "#1F3864", "#2A9D8F", "#E9A23B", "#EEF2F7", "#A9713C"
# Drawn this many times too large, for smooth edges.
ZOOM = 4

Shape = tuple[str, str, list[int]]

DRAWINGS: dict[str, tuple[tuple[int, int], str, list[Shape]]] = {
    "logo.png": (
        (120, 120),
        NAVY,
        [
            ("polygon", AMBER, [60, 18, 108, 62, 12, 62]),
            ("rectangle", PAPER, [28, 62, 92, 100]),
            ("rectangle", TEAL, [51, 72, 69, 100]),
        ],
    ),
    "desk.png": (
        (160, 100),
        PAPER,
        [
            ("rectangle", NAVY, [30, 36, 36, 86]),
            ("rectangle", TEAL, [94, 36, 130, 86]),
            ("rectangle", WOOD, [20, 28, 140, 37]),
        ],
    ),
    "chair.png": (
        (160, 100),
        PAPER,
        [
            ("rectangle", WOOD, [58, 12, 64, 88]),
            ("rectangle", WOOD, [98, 56, 104, 88]),
            ("rectangle", TEAL, [58, 48, 106, 58]),
        ],
    ),
    "lamp.jpg": (
        (160, 100),
        PAPER,
        [
            ("rectangle", NAVY, [78, 44, 82, 84]),
            ("ellipse", NAVY, [62, 80, 98, 90]),
            ("polygon", AMBER, [68, 12, 92, 12, 106, 46, 54, 46]),
        ],
    ),
    "rug.gif": ((32, 20), TEAL, [("polygon", AMBER, [16, 2, 30, 10, 16, 18, 2, 10])]),
    "tile.bmp": ((32, 20), NAVY, [("ellipse", AMBER, [9, 3, 23, 17])]),
}
# The others state no resolution.
DPI = {"logo.png": 192, "lamp.jpg": 200}

FOLDER.mkdir(exist_ok=True)
for name, ((width, height), background, shapes) in DRAWINGS.items():
    image = Image.new("RGB", (width * ZOOM, height * ZOOM), background)
    for shape, colour, points in shapes:
        getattr(ImageDraw.Draw(image), shape)([point * ZOOM for point in points], fill=colour)
    image = image.reduce(ZOOM)
    if name.endswith((".png", ".gif")):
        image = image.quantize(16)
    if name in DPI:
        image.save(FOLDER / name, optimize=True, quality=85, dpi=(DPI[name], DPI[name]))
    else:
        image.save(FOLDER / name, optimize=True)
