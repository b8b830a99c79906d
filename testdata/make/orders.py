"""Make orders.xlsx, orders.xlsb and orders.csv, the sample that the README and the examples use."""

import csv
import random
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import excelreader
import xlsxwriter

FOLDER = Path(__file__).resolve().parent.parent
REGIONS = ["North", "South", "East", "West"]
PRICES_IN_CENTS = {"Desk": 24900, "Chair": 8950, "Lamp": 3425, "Shelf, oak": 11980, "Café table": 15675, "Rug": 6490}


class Order(NamedTuple):
    order: int
    date: date
    region: str
    product: str
    amount: float
    quantity: int
    paid: bool


def make_orders() -> list[Order]:
    chance = random.Random(1)
    orders = []
    for index in range(200):
        product, quantity = chance.choice(list(PRICES_IN_CENTS)), chance.randint(1, 12)
        day = date(2024, 1, 2) + timedelta(days=index * 9 // 5)
        amount = PRICES_IN_CENTS[product] * quantity / 100
        orders.append(
            Order(1001 + index, day, chance.choice(REGIONS), product, amount, quantity, chance.random() < 0.8)
        )
    return orders


def write_csv(orders: list[Order]) -> None:
    with (FOLDER / "orders.csv").open("w", encoding="utf-8", newline="") as file:
        out = csv.writer(file, lineterminator="\n")
        out.writerow(Order._fields)
        for order in orders:
            out.writerow([*order[:4], str(order.amount).removesuffix(".0"), order.quantity, str(order.paid).upper()])


def write_xlsx(orders: list[Order]) -> None:
    book = xlsxwriter.Workbook(FOLDER / "orders.xlsx")
    book.set_properties({"title": "Orders of 2024", "created": datetime(2025, 1, 6, 9, 30)})
    bold = book.add_format({"bold": True})
    money = book.add_format({"num_format": "#,##0.00"})
    formats = {"date": book.add_format({"num_format": "yyyy-mm-dd"}), "amount": money}

    sheet = book.add_worksheet("Orders")
    sheet.set_column(0, 6, 12)
    sheet.freeze_panes(1, 0)
    sheet.write_row(0, 0, Order._fields, bold)
    for row, order in enumerate(orders, 1):
        for column, (name, value) in enumerate(order._asdict().items()):
            sheet.write(row, column, value, formats.get(name))

    totals = book.add_worksheet("Totals")
    totals.set_column(0, 2, 12)
    totals.merge_range("A1:C1", "Sales by region", book.add_format({"bold": True, "align": "center"}))
    totals.write_row("A2", ["region", "amount", "share"], bold)
    percent = book.add_format({"num_format": "0.0%"})
    total = round(sum(order.amount for order in orders), 2)
    for row, region in enumerate(REGIONS, 3):
        amount = round(sum(order.amount for order in orders if order.region == region), 2)
        totals.write(f"A{row}", region)
        totals.write_formula(f"B{row}", f"=SUMIF(Orders!C:C,A{row},Orders!E:E)", money, amount)
        totals.write_formula(f"C{row}", f"=B{row}/GrandTotal", percent, amount / total)
    totals.write("A7", "Total", bold)
    totals.write_formula("B7", "=SUM(B3:B6)", money, total)
    book.define_name("GrandTotal", "=Totals!$B$7")
    book.close()


def write_xlsb(orders: list[Order]) -> None:
    writer = excelreader.open_writer(FOLDER / "orders.xlsb", options=excelreader.WriteOptions(use_shared_strings=True))
    writer.start_sheet("Orders")
    writer.write_row(list(Order._fields))
    for order in orders:
        writer.write_row(list(order))
    writer.end_sheet()
    writer.close()


if __name__ == "__main__":
    sample = make_orders()
    write_csv(sample)
    write_xlsx(sample)
    write_xlsb(sample)
