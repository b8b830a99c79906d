"""Makes plain.xlsx and the agile files of testdata/encrypted, with XlsxWriter and msoffcrypto-tool."""

import io
from pathlib import Path
from typing import Any
from unittest.mock import patch

import xlsxwriter
from msoffcrypto.method import ecma376_agile

FOLDER = Path(__file__).parent.parent / "encrypted"
PASSWORD = "sésame"


def make_plain() -> bytes:
    path = FOLDER / "plain.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Secret").write_column(0, 0, [f"row {row}" for row in range(1, 101)])
    return path.read_bytes()


def make_agile(plain: bytes, key_bits: int, hash_bits: int) -> None:
    defaults = ecma376_agile.ECMA376AgileCipherParams

    def parameters() -> Any:
        chosen = defaults()
        chosen.keyBits, chosen.hashName, chosen.hashSize = key_bits, f"SHA{hash_bits}", hash_bits // 8
        return chosen

    with patch.object(ecma376_agile, "ECMA376AgileCipherParams", parameters):
        encrypted = ecma376_agile.ECMA376Agile.encrypt(PASSWORD, io.BytesIO(plain), spin_count=1000)
    (FOLDER / f"agile-aes{key_bits}-sha{hash_bits}.xlsx").write_bytes(encrypted)


def main() -> None:
    plain = make_plain()
    for key_bits, hash_bits in [(256, 512), (256, 256), (128, 384)]:
        make_agile(plain, key_bits, hash_bits)


if __name__ == "__main__":
    main()
