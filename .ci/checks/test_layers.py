"""The engine keeps to the layers of docs/architecture.md."""

import re

FORMATS = 3


def layers(root):
    rows = re.findall(r"^\| (\d) \| (.*?) \|", (root / "docs" / "architecture.md").read_text(), re.MULTILINE)
    return {folder: int(layer) for layer, folders in rows for folder in re.findall(r"`(\w+)`", folders)}


def uses(root):
    """Each file outside the tests, with its folder and each other folder that its code names."""
    source = root / "crates" / "sheetstream" / "src"
    for file in sorted(source.glob("*/**/*.rs")):
        parts = file.relative_to(source).with_suffix("").parts
        if "tests" not in parts:
            code = re.sub(r"//.*", "", re.split(r"#\[cfg\(test\)\]\nmod \w+ \{", file.read_text())[0])
            for used in set(re.findall(r"\bcrate::([a-z]\w*)", code)) - {parts[0]}:
                yield "/".join(parts), parts[0], used


def test_a_layer_uses_none_below_it_and_no_format_uses_another(root):
    layer = layers(root)
    found = [(file, layer[own], layer[used], used) for file, own, used in uses(root) if own in layer and used in layer]
    assert len(found) > 100
    assert [(file, used) for file, own, other, used in found if other > own or own == other == FORMATS] == []


def test_every_folder_has_a_layer(root):
    folders = {folder.name for folder in (root / "crates" / "sheetstream" / "src").iterdir() if folder.is_dir()}
    assert folders - {"faults"} == set(layers(root))
