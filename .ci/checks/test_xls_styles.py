"""The styles of the corpus's xls files, against what xlrd reads."""

import gzip
import io
import json
import struct
from collections import Counter

import xlrd

EOF, XF_EXT = 0x000A, 0x087D
UNDERLINES = {0: "none", 1: "single", 2: "double", 0x21: "singleAccounting", 0x22: "doubleAccounting"}
SCRIPTS = ["baseline", "superscript", "subscript"]
HORIZONTAL = ["general", "left", "center", "right", "fill", "justify", "centerContinuous", "distributed"]
VERTICAL = ["top", "center", "bottom", "justify", "distributed"]
LINES = [
    *(None, "thin", "medium", "dashed", "dotted", "thick", "double", "hair", "mediumDashed", "dashDot"),
    *("mediumDashDot", "dashDotDot", "mediumDashDotDot", "slantDashDot"),
]
PATTERNS = [
    *("none", "solid", "mediumGray", "darkGray", "lightGray", "darkHorizontal", "darkVertical", "darkDown", "darkUp"),
    *("darkGrid", "darkTrellis", "lightHorizontal", "lightVertical", "lightDown", "lightUp", "lightGrid"),
    *("lightTrellis", "gray125", "gray0625"),
]


def extended_styles(path):
    """The styles with an XFExt record. xlrd ignores it, and so has only the palette's nearest colours."""
    data = path.read_bytes()
    if data.startswith(xlrd.compdoc.SIGNATURE):
        data = xlrd.compdoc.CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    at, found = 0, set()
    while at + 4 <= len(data) and (header := struct.unpack_from("<HH", data, at))[0] != EOF:
        if header[0] == XF_EXT:
            found.add(struct.unpack_from("<H", data, at + 18)[0])
        at += 4 + header[1]
    return found


def by_xlrd(book, xf):
    """A style's fields, each by its path in a `style` event."""

    def color(index):
        rgb = book.colour_map.get(index) if index < (64 if book.biff_version >= 50 else 24) else None
        return rgb and "#{:02X}{:02X}{:02X}".format(*rgb)

    font, fill, align = book.font_list[xf.font_index], xf.background, xf.alignment
    turn = align.rotation
    fields = {
        "font.name": font.name,
        "font.size": font.height / 20,
        "font.bold": font.weight >= 600,
        "font.italic": bool(font.italic),
        "font.strike": bool(font.struck_out),
        "font.underline": UNDERLINES.get(font.underline_type, "none"),
        "font.script": SCRIPTS[font.escapement],
        "font.color": color(font.colour_index),
        "fill.pattern": PATTERNS[fill.fill_pattern],
        "fill.foreground": color(fill.pattern_colour_index) if fill.fill_pattern else None,
        "fill.background": color(fill.background_colour_index) if fill.fill_pattern > 1 else None,
        "alignment.horizontal": HORIZONTAL[align.hor_align],
        "alignment.vertical": VERTICAL[align.vert_align],
        "alignment.wrap": bool(align.text_wrapped),
        "alignment.shrink": bool(align.shrink_to_fit),
        "alignment.indent": align.indent_level,
        "alignment.rotation": "stacked" if turn == 255 else turn if turn <= 90 else 90 - turn,
        "protection.locked": bool(xf.protection.cell_locked),
        "protection.hidden": bool(xf.protection.formula_hidden),
    }
    for side in ("left", "right", "top", "bottom"):
        line = fields[f"borders.{side}.line"] = LINES[getattr(xf.border, f"{side}_line_style")]
        fields[f"borders.{side}.color"] = line and color(getattr(xf.border, f"{side}_colour_index"))
    # The codes of the built-in formats are not in the file, and xlrd spells them its own way.
    if (
        xf.format_key >= 164
        and xf.format_key in book.format_map
        and (code := book.format_map[xf.format_key].format_str)
    ):
        fields["number_format"] = "General" if code.lower() == "general" else code
    return fields


def field(style, path):
    for name in path.split("."):
        style = style.get(name) if style else None
    return style


def differences(sheetstream, path, book, counts):
    extended = extended_styles(path)
    for line in sheetstream("events", path).split("\n"):
        if line.startswith('{"event":"sheet",'):
            sheet = book.sheet_by_name(name) if (name := json.loads(line)["name"]) in book.sheet_names() else None
        elif line.startswith('{"event":"cell",') and sheet and counts[path] < 300:
            counts[path] += 1
            cell = json.loads(line)
            letters = cell["ref"].rstrip("0123456789")
            column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
            counts["cells"] += 1
            if cell.get("style", 0) != sheet.cell_xf_index(int(cell["ref"][len(letters) :]) - 1, column):
                yield f"{path.name}: {sheet.name}!{cell['ref']} has another style"
        elif line.startswith('{"event":"style",') and (style := json.loads(line))["id"] < len(book.xf_list):
            # xlrd passes on the number of a font that does not exist.
            if book.xf_list[style["id"]].font_index >= len(book.font_list):
                continue
            counts["styles"] += 1
            for name, want in by_xlrd(book, book.xf_list[style["id"]]).items():
                is_color = name.endswith(("color", "ground"))
                if field(style, name) != want and not (is_color and style["id"] in extended):
                    yield f"{path.name}: style {style['id']}: {name} is {field(style, name)!r}, not {want!r}"


def test_styles_agree_with_xlrd(sheetstream, corpus):
    listing = map(json.loads, gzip.decompress((corpus / "expected.jsonl.gz").read_bytes()).splitlines())
    counts, found = Counter(), []
    for entry in listing:
        if entry["file"].endswith(".xls") and not entry.get("password"):
            path = corpus / entry["file"]
            try:
                book = xlrd.open_workbook(path, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
            except (
                xlrd.XLRDError,
                xlrd.compdoc.CompDocError,
                AssertionError,
                IndexError,
                KeyError,
                UnicodeError,
                struct.error,
            ):
                continue
            counts["files"] += 1
            found += differences(sheetstream, path, book, counts)
    print(f"{counts['files']} files, {counts['styles']} styles, {counts['cells']} cells")
    assert not found, "\n".join(found[:50])
    assert counts["files"] > 400
