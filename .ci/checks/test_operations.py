"""Find, sort, split and the preview, judged by openpyxl, xlrd, Python's own sort and its HTML parser."""

import random
import resource
from html.parser import HTMLParser

import openpyxl
import pytest
import xlrd
import xlsxwriter
import xlwt


def shuffled(count):
    chance = random.Random(1)
    keys = [None, True, False, -2.5, 0, 7, 1e9, "10", "9", "ant", "Ant", "bee", "Cat"]
    return [(chance.choice(keys), number) for number in range(count)]


def in_excel_order(rows, descending):
    def rank(row):
        key = row[0]
        return (2, key) if isinstance(key, bool) else (1, key.lower()) if isinstance(key, str) else (0, key)

    filled = sorted((row for row in rows if row[0] is not None), key=rank, reverse=descending)
    return filled + [row for row in rows if row[0] is None]


def test_find_agrees_with_openpyxl(sheetstream, root):
    path = root / "testdata" / "orders.xlsx"
    book = openpyxl.load_workbook(path, data_only=True)
    cells = [cell for sheet in book for column in sheet.columns for cell in column]
    expected = [f"{cell.parent.title}!{cell.coordinate}" for cell in cells if "th" in str(cell.value).lower()]
    found = sheetstream("find", path, "TH", "--by-columns", "--backwards").splitlines()
    assert expected and [line.split("\t")[0] for line in found] == expected[::-1]


@pytest.mark.parametrize("descending", [False, True])
def test_a_sorted_xlsx_keeps_its_chart_styles_and_formulas(sheetstream, audit, tmp_path, descending):
    rows, path = shuffled(100), tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet, bold = book.add_worksheet("Data"), book.add_format({"bold": True})
        sheet.write_row(0, 0, ["key", "number", "twice"])
        for at, (key, number) in enumerate(rows, 1):
            sheet.write(at, 0, key)
            sheet.write(at, 1, number, bold if number % 3 == 0 else None)
            sheet.write_formula(at, 2, f"B{at + 1}*2", None, number * 2)
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$B$2:$B$101"})
        sheet.insert_chart("E2", chart)
    sheetstream("sort", path, "-o", path, "--by", "key:desc" if descending else "key")
    audit(path)
    sheet = openpyxl.load_workbook(path)["Data"]
    found = list(sheet.iter_rows(min_row=2))
    assert [(key.value, number.value) for key, number, _ in found] == in_excel_order(rows, descending)
    assert all(number.font.bold == (number.value % 3 == 0) for _, number, _ in found)
    assert all(twice.value == f"=B{twice.row}*2" for _, _, twice in found)
    assert len(sheet._charts) == 1


def test_a_sorted_xls_reads_in_xlrd(sheetstream, tmp_path):
    rows, path, book = shuffled(100), tmp_path / "book.xls", xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for at, row in enumerate([("key", "number"), *rows]):
        for column, value in enumerate(row):
            sheet.write(at, column, value)
    book.save(path)
    sheetstream("sort", path, "-o", path, "--by", "key")
    numbers = xlrd.open_workbook(path).sheet_by_index(0).col_values(1, 1)
    assert numbers == [number for _, number in in_excel_order(rows, False)]


def test_split_writes_more_files_than_may_be_open(sheetstream, audit, tmp_path):
    source, folder = tmp_path / "in.csv", tmp_path / "out"
    source.write_text("key,number\n" + "".join(f"../k{number % 200},{number}\n" for number in range(600)))

    def few_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32))

    sheetstream("split", source, "-o", folder, "--by", "key", preexec_fn=few_files)
    assert sorted(tmp_path.iterdir()) == [source, folder] and len(list(folder.iterdir())) == 200
    audit(folder / "___k7.xlsx")
    rows = list(openpyxl.load_workbook(folder / "___k7.xlsx").active.values)
    assert rows == [("key", "number"), ("../k7", 7), ("../k7", 207), ("../k7", 407)]


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data)


def test_a_workbook_adds_no_markup_to_its_page(sheetstream, root, tmp_path):
    text, path = "\"' onload=x></style></td><script>1</script>", tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet, font = book.add_worksheet("<b>"), book.add_format({"font_name": "'\"}</style><script>"})
        sheet.write_string("A1", text, font)
        sheet.write_rich_string("A2", "a", font, text)
        sheet.write_comment("A1", text)
        sheet.write_url("A3", "https://example.com/", string="link", tip=text)
        sheet.write_url("A4", "external:c:/run.exe")
        sheet.insert_image("C1", next((root / "testdata" / "images").glob("*.png")), {"description": text})
    page = Page(sheetstream("cat", path, "--to", "html"))
    assert not page.tags & {"script", "b"} and not any(name.startswith("on") for name, _ in page.attributes)
    assert [value for name, value in page.attributes if name == "href"] == ["https://example.com/"]
    assert page.texts.count(text) == 2 and page.attributes.count(("title", text)) == 2
    assert ("alt", text) in page.attributes
