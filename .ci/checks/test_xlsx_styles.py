"""The styles that we read from the corpus's xlsx files, against openpyxl's."""

import colorsys
import json
import re
import subprocess
import warnings
from collections import Counter

import openpyxl
from openpyxl.styles.colors import COLOR_INDEX
from openpyxl.styles.numbers import BUILTIN_FORMATS

LARGEST_FILE = 100_000
THEME_ORDER = ["lt1", "dk1", "lt2", "dk2", *(f"accent{n}" for n in range(1, 7)), "hlink", "folHlink"]


def theme_of(book):
    xml = (book.loaded_theme or b"").decode(errors="replace")
    pattern = r'<(?:\w+:)?%s>.*?(?:lastClr|srgbClr val)="(\w{6})"'
    found = [re.search(pattern % name, xml, re.DOTALL) for name in THEME_ORDER]
    return [match and match[1] for match in found]


def rgb_of(color, book, theme):
    """Red, green and blue, None for automatic, or ... where openpyxl does not know."""
    if color is None or color.type == "auto" or (color.type == "indexed" and color.indexed >= 64):
        return None
    if color.type == "theme":
        digits = theme[color.theme] if color.theme < len(theme) else None
    elif color.type == "indexed":
        digits = [*book._colors, *COLOR_INDEX[len(book._colors) :]][color.indexed]
    else:
        digits = color.rgb
    # openpyxl gives this in place of a colour that is missing.
    if digits is None or (color.type == "rgb" and digits == "00000000"):
        return ...
    hue, light, saturation = colorsys.rgb_to_hls(*(byte / 255 for byte in bytes.fromhex(digits[-6:])))
    light = light * (1 + color.tint) if color.tint < 0 else light * (1 - color.tint) + color.tint
    return [255 * channel for channel in colorsys.hls_to_rgb(hue, light, saturation)]


def same_color(ours, theirs):
    if theirs is ... or theirs is None or ours is None:
        return theirs is ... or ours is theirs
    return all(abs(a - b) <= 0.51 for a, b in zip(bytes.fromhex(ours[1:]), theirs, strict=True))


def differences(ours, cell, rgb):
    font, fill, border, alignment = cell.font, cell.fill, cell.border, cell.alignment
    turn = alignment.textRotation
    pairs = {
        "bold": (ours["font"]["bold"], font.b),
        "italic": (ours["font"]["italic"], font.i),
        "strike": (ours["font"]["strike"], bool(font.strike)),
        "underline": (ours["font"]["underline"], font.u or "none"),
        "script": (ours["font"]["script"], font.vertAlign or "baseline"),
        "horizontal": (ours["alignment"]["horizontal"], alignment.horizontal or "general"),
        "vertical": (ours["alignment"]["vertical"], alignment.vertical or "bottom"),
        "wrap": (ours["alignment"]["wrap"], bool(alignment.wrap_text)),
        "indent": (ours["alignment"]["indent"], alignment.indent),
        "rotation": (ours["alignment"]["rotation"], "stacked" if turn == 255 else turn if turn <= 90 else 90 - turn),
        "locked": (ours["protection"]["locked"], cell.protection.locked),
        "hidden": (ours["protection"]["hidden"], cell.protection.hidden),
    }
    colors = {"font color": (ours["font"].get("color"), font.color)}
    if font.name and font.sz:
        pairs["font"] = ((ours["font"]["name"], ours["font"]["size"]), (font.name, font.sz))
    # The built-in formats depend on the locale, and openpyxl spells them as the standard does, not as Excel does.
    if cell.number_format not in BUILTIN_FORMATS.values() and cell.number_format.lower() not in ("general", ""):
        pairs["format"] = (ours["number_format"], cell.number_format)
    if fill.tagname == "patternFill":
        pairs["pattern"] = (ours["fill"]["pattern"], fill.patternType or "none")
        if fill.patternType:
            colors["foreground"] = (ours["fill"].get("foreground"), fill.fgColor)
        if fill.patternType not in (None, "solid"):
            colors["background"] = (ours["fill"].get("background"), fill.bgColor)
    for name, strict_name in [("left", "start"), ("right", "end"), ("top", "top"), ("bottom", "bottom")]:
        side, line = getattr(border, name) or getattr(border, strict_name), ours["borders"].get(name, {})
        pairs[name] = (line.get("line"), side and side.style)
        if side and side.style:
            colors[f"{name} color"] = (line.get("color"), side.color)
    found = {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}
    return found | {name: (a, rgb(b)) for name, (a, b) in colors.items() if not same_color(a, rgb(b))}


def compare(binary, path, tally):
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(path)
    except Exception:  # noqa: BLE001 - openpyxl refuses files with errors of every kind
        return []
    theme, styles, faults, sheet = theme_of(book), {}, [], None
    tally["files"] += 1
    for event in map(
        json.loads, subprocess.run([binary, "events", path], capture_output=True, check=True).stdout.splitlines()
    ):
        if event["event"] == "style":
            styles[event["id"]] = event
        elif event["event"] == "sheet":
            sheet = book[event["name"]] if event["name"] in book.sheetnames else None
        elif event["event"] == "cell" and event["style"] in styles and hasattr(sheet, "merged_cells"):
            cell = sheet[event["ref"]]
            # openpyxl rewrites the styles within merged ranges, and reads no style that the file lacks.
            if cell.coordinate not in sheet.merged_cells and event["style"] < len(book._cell_styles) and cell.has_style:
                tally["styles"] += 1
                found = differences(styles.pop(event["style"]), cell, lambda color: rgb_of(color, book, theme))
                faults += [f"{path.name} {sheet.title}!{event['ref']}: {found}"] * bool(found)
    return faults


def test_styles_agree_with_openpyxl(binary, corpus):
    tally, faults = Counter(), []
    for path in sorted(corpus.rglob("*.xls[xm]")):
        if path.stat().st_size <= LARGEST_FILE:
            faults += compare(binary, path, tally)
    print(dict(tally))
    assert tally["files"] > 600
    assert not faults, f"{len(faults)} of {tally['styles']} styles differ:\n" + "\n".join(faults[:40])
