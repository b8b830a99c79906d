"""The Rust examples in the README and the manual compile and run, and the links between the pages lead somewhere."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RESULT = "Result<(), Box<dyn std::error::Error>>"
MANIFEST = """
[package]
name = "manual"
edition = "2024"

[workspace]

[dependencies]
sheetstream = {{ path = "{root}/crates/sheetstream", features = ["serde"] }}
sheetstream-arrow = {{ path = "{root}/crates/arrow", features = ["files"] }}
serde = {{ version = "1", features = ["derive"] }}

[profile.dev]
debug = false
package."*".opt-level = 1
package.sheetstream.opt-level = 0
package.sheetstream-arrow.opt-level = 0
package.arrow-array.opt-level = 0
package.arrow-ipc.opt-level = 0
package.arrow-select.opt-level = 0
package.parquet.opt-level = 0
package.zstd-sys.opt-level = 0
"""


def examples():
    """Each block of Rust under a name that says where it is. One without `main` is the body of one."""
    for page in PAGES:
        text = page.read_text()
        for block in re.finditer(r"^```rust\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            name = re.sub(r"\W", "_", page.stem.lower()) + f"_line_{text.count(chr(10), 0, block.start()) + 1}"
            code = block[1] if "fn main(" in block[1] else f"fn main() -> {RESULT} {{\n{block[1]}Ok(())\n}}"
            yield name, code


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    """One program that holds every example, and runs the one that it is named."""
    crate = tmp_path_factory.mktemp("manual")
    (crate / "src").mkdir()
    (crate / "Cargo.toml").write_text(MANIFEST.format(root=ROOT))
    shutil.copy(ROOT / "Cargo.lock", crate)
    modules = arms = ""
    for name, code in examples():
        (crate / "src" / f"{name}.rs").write_text(code.replace("fn main(", "pub fn main("))
        modules += f"mod {name};\n"
        arms += f'"{name}" => {name}::main().unwrap(),\n'
    choose = f'match std::env::args().nth(1).unwrap().as_str() {{ {arms} _ => panic!("no such example") }}'
    (crate / "src" / "main.rs").write_text(f"{modules} fn main() {{ {choose} }}")
    built = subprocess.run(
        ["cargo", "build", "--quiet", "--target-dir", ROOT / "target"],
        cwd=crate,
        capture_output=True,
        text=True,
        check=False,
    )
    assert built.returncode == 0, built.stderr
    return ROOT / "target" / "debug" / "manual"


@pytest.mark.parametrize("name", [name for name, _ in examples()])
def test_the_example_runs(manual, name, tmp_path):
    shutil.copytree(ROOT / "testdata", tmp_path / "testdata")
    done = subprocess.run([manual, name], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
