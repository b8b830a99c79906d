"""Awkward text that XlsxWriter put in each place, read from our outputs by other people's parsers."""

import csv
import io
import json
from html.parser import HTMLParser
from urllib.parse import unquote
from xml.etree import ElementTree

import openpyxl
import pytest
import xlrd
import xlsxwriter
from openpyxl.utils.escape import unescape

TEXTS = ["<b>x<!--", "a\"b'c", "R&D &amp;", "100% %s", "=1+1", "é表", "]]>", "</style><script>x"]
SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"


def sheet_name(text):
    return text.replace("]", ")").replace("/", "-")


def number_format(text):
    return '0"{}"'.format(text.replace('"', '"\\""'))


def quoted(text):
    return '"{}"'.format(text.replace('"', '""'))


def cells(text):
    """XlsxWriter escapes what xlsx cannot hold only in cells."""
    return [text, f"{text} _x0041_ \x1b\x07\t\n"]


@pytest.fixture(params=TEXTS)
def text(request):
    return request.param


@pytest.fixture
def source(tmp_path, text):
    return write(tmp_path / "in.xlsx", text)


def write(path, text):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        book.set_properties({"title": text})
        book.set_custom_property(text, text)
        book.define_name("Label", f"={quoted(text)}")
        sheet = book.add_worksheet(sheet_name(text))
        sheet.add_table("A1:A2", {"columns": [{"header": text}]})
        sheet.write_column("A1", cells(text))
        sheet.write("B1", 1, book.add_format({"num_format": number_format(text), "font_name": text}))
        sheet.write_url("C1", f"https://example.com/?q={text}", string="link", tip=text)
        sheet.write_comment("A1", text, {"author": text})
        sheet.set_header("&C" + text.replace("&", "&&"))
        sheet.data_validation("D1", {"validate": "list", "source": [text.replace('"', '""'), "other"]})
    return path


def test_openpyxl_reads_it_from_xlsx(sheetstream, source, text):
    sheetstream("convert", source, "-o", source.with_name("out.xlsx"))
    book = openpyxl.load_workbook(source.with_name("out.xlsx"))
    sheet, custom = book.active, book.custom_doc_props.props[0]
    link, comment = sheet["C1"].hyperlink, sheet["A1"].comment
    assert sheet.title == sheet_name(text)
    assert (sheet["A1"].value, sheet["A1"].data_type) == (text, "s")
    # openpyxl undoes only the escape of an underscore, so nothing can be told from an `_x0041_` that it gives.
    assert unescape(sheet["A2"].value) == cells(text)[1].replace("_x0041_", "A")
    assert (sheet["B1"].number_format, sheet["B1"].font.name) == (number_format(text), text)
    assert (unquote(link.target), link.tooltip) == (f"https://example.com/?q={text}", text)
    assert [book.properties.title, custom.name, custom.value, comment.text, comment.author] == [text] * 5
    assert book.defined_names["Label"].value == quoted(text)
    assert sheet.tables["Table1"].column_names == [text]
    assert sheet.oddHeader.center.text == text.replace("&", "&&")
    assert sheet.data_validations.dataValidation[0].formula1 == quoted(f"{text},other")


def test_xlrd_reads_it_from_xls(sheetstream, source, text):
    sheetstream("convert", source, "-o", source.with_name("out.xls"))
    book = xlrd.open_workbook(source.with_name("out.xls"), formatting_info=True)
    sheet = book.sheet_by_index(0)
    style, link, note = book.xf_list[sheet.cell_xf_index(0, 1)], sheet.hyperlink_map[0, 2], sheet.cell_note_map[0, 0]
    assert (sheet.name, sheet.col_values(0)) == (sheet_name(text), cells(text))
    assert book.format_map[style.format_key].format_str == number_format(text)
    assert [book.font_list[style.font_index].name, link.quicktip, note.text, note.author] == [text] * 4
    assert unquote(link.url_or_path) == f"https://example.com/?q={text}"
    assert book.name_map["label"][0].result.value == text


def test_an_xml_parser_reads_it_from_xml_2003(sheetstream, source, text):
    tree = ElementTree.fromstring(sheetstream("convert", source, "-o", "-", "--to", "xml"))
    attributes = {value for element in tree.iter() for value in element.attrib.values()}
    assert {sheet_name(text), number_format(text), text, f"={quoted(text)}"} <= attributes
    assert [data.text for data in tree.iter(f"{SPREADSHEET}Data")][:2] == [text, text]


def test_parsers_read_it_from_csv_json_and_xml(sheetstream, source, text):
    rows = csv.reader(io.StringIO(sheetstream("cat", source), newline=""), strict=True)
    assert [row[0] for row in rows] == cells(text)
    assert json.loads(sheetstream("cat", source, "--to", "jsonl"))[text] == cells(text)[1]
    assert json.loads(sheetstream("info", source, "--json"))["properties"]["custom"] == {text: text}
    sheet = ElementTree.fromstring(sheetstream("cat", source, "--to", "xml", "--styles"))[0]
    assert (sheet.get("name"), [unescape(row[0].text) for row in sheet]) == (sheet_name(text), cells(text))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, [name for name, _ in attrs]))

    def handle_data(self, data):
        self.texts.append(data)


def test_it_adds_no_element_or_attribute_to_a_page(sheetstream, source, text):
    page = Page(sheetstream("cat", source, "--to", "html"))
    assert {text, f"1{text}"} <= set(page.texts)
    plain = write(source.with_name("plain.xlsx"), "word")
    assert page.tags == Page(sheetstream("cat", plain, "--to", "html")).tags


def test_split_names_no_file_outside_its_folder(sheetstream, tmp_path):
    values = [
        *TEXTS,
        "../up",
        f"{tmp_path}/deep/root",
        "..",
        "a\\b",
        "CON",
        ".hidden",
        "-o",
        "\x1b[2J",
        "a\nb",
        "\u202egpj",
        "x" * 300,
    ]
    with xlsxwriter.Workbook(tmp_path / "in.xlsx", {"strings_to_formulas": False}) as book:
        book.add_worksheet().write_column("A1", ["key", *values])
    sheetstream("split", tmp_path / "in.xlsx", "--by", "key", "-o", tmp_path / "deep" / "parts")
    parts = [path for path in (tmp_path / "deep").rglob("*") if path.is_file()]
    assert {path.parent.name for path in parts} == {"parts"}
    assert all(path.name.isprintable() and not set(path.name) & set('<>:"\\|?*') for path in parts)
    assert sorted(unescape(openpyxl.load_workbook(path).active["A2"].value) for path in parts) == sorted(values)
