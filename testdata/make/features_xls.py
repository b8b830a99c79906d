#!/usr/bin/env python3
"""Make testdata/features.xls: XlsxWriter writes one of everything, and LibreOffice saves it as BIFF8."""

import io
import subprocess
import tempfile
from pathlib import Path

import xlsxwriter
from PIL import Image


def write(path: Path) -> None:
    book = xlsxwriter.Workbook(path)
    book.set_properties({"title": "Features"})
    data, other = book.add_worksheet("Data"), book.add_worksheet("Q1 2024")
    other.hide()
    other.write_column("A1", [1, 2, 3])
    book.define_name("Rate", "='Q1 2024'!$A$2")

    look = {"bold": True, "font_color": "#FF0000", "bg_color": "#FFFF00", "bottom": 6, "rotation": -45}
    data.write("A1", "Total", book.add_format({**look, "num_format": "0.000"}))
    data.write_rich_string("B1", "né ", book.add_format({"italic": True}), "Ω")
    data.write_formula("A2", "=SUM('Q1 2024'!A1:A3)*Rate", None, 12)
    data.write_array_formula("B2:B3", "{='Q1 2024'!A1:A2*2}", None, 2)
    data.merge_range("D1:E2", "")
    data.write_url("A4", "https://example.com/a", None, "link")
    data.write_comment("A1", "Checked ✓")
    data.data_validation("A5:A6", {"validate": "list", "source": ["yes", "no"], "input_message": "Pick one"})
    red = book.add_format({"bold": True, "bg_color": "#FF0000"})
    data.conditional_format("C2:C9", {"type": "cell", "criteria": ">", "value": "A2", "format": red})

    # Noise does not compress, so the image spans several Continue records.
    image = io.BytesIO()
    Image.effect_noise((144, 144), 90).save(image, "PNG")
    data.insert_image("G3", "noise.png", {"image_data": image, "y_offset": 10})

    data.set_column("F:F", 20, None, {"hidden": True, "level": 1})
    data.set_row(19, 30)
    data.autofilter("A1:B3")
    data.set_landscape()
    data.set_paper(9)
    data.set_header("&CPage &P")
    data.set_h_pagebreaks([10])
    data.protect("password")
    book.close()


with tempfile.TemporaryDirectory() as folder:
    source = Path(folder, "features.xlsx")
    write(source)
    options = [f"-env:UserInstallation={Path(folder, 'profile').as_uri()}", "--headless", "--convert-to", "xls"]
    subprocess.run(["soffice", *options, "--outdir", Path(__file__).parents[1], source], check=True)
