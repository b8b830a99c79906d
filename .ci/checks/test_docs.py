"""The Rust and shell examples in the README and the manual run, and the links between the pages lead somewhere."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RESULT = "Result<(), Box<dyn std::error::Error>>"
CRATES = ["sheetstream", "sheetstream_arrow", "sheetstream_calc", "serde"]


def examples():
    """Each block of Rust under a name that says where it is. One without `main` is the body of one."""
    for page in PAGES:
        text = page.read_text()
        for block in re.finditer(r"^```rust\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            name = re.sub(r"\W", "_", page.stem.lower()) + f"_line_{text.count(chr(10), 0, block.start()) + 1}"
            code = block[1] if "fn main(" in block[1] else f"fn main() -> {RESULT} {{\n{block[1]}Ok(())\n}}"
            yield name, code


def libraries():
    """The crates as the tests build them, which saves building them again."""
    command = ["cargo", "test", "--all-features", "--no-run", "--message-format", "json"]
    messages = map(json.loads, subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout.splitlines())
    built = (file for message in messages for file in message.get("filenames", []) if file.endswith(".rlib"))
    return {Path(file).stem.removeprefix("lib").partition("-")[0]: Path(file) for file in built}


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    """One program that holds every example, and runs the one that it is named."""
    folder = tmp_path_factory.mktemp("manual")
    modules = arms = ""
    for name, code in examples():
        (folder / f"{name}.rs").write_text(code.replace("fn main(", "pub fn main("))
        modules += f"mod {name};\n"
        arms += f'"{name}" => {name}::main().unwrap(),\n'
    choose = f'match std::env::args().nth(1).unwrap().as_str() {{ {arms} _ => panic!("no such example") }}'
    (folder / "manual.rs").write_text(f"{modules} fn main() {{ {choose} }}")
    found = libraries()
    crates = [f"--extern={name}={found[name]}" for name in CRATES]
    command = ["rustc", "--edition=2024", f"-Ldependency={found['serde'].parent}", *crates, "manual.rs"]
    built = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert built.returncode == 0, built.stderr
    return folder / "manual"


@pytest.mark.parametrize("name", [name for name, _ in examples()])
def test_the_example_runs(manual, name, tmp_path):
    shutil.copytree(ROOT / "testdata", tmp_path / "testdata")
    done = subprocess.run([manual, name], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def sessions():
    """The commands of each shell block that call the program, with what the block says that they print."""
    for page in PAGES:
        text = page.read_text()
        for block in re.finditer(r"^```(sh|console)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            steps = block[2].splitlines() if block[1] == "sh" else re.split(r"^\$ ", block[2], flags=re.MULTILINE)
            steps = [step.partition("\n")[::2] for step in steps if re.match(r"(.*\| )?sheetstream ", step)]
            if steps:
                yield pytest.param(steps, id=f"{page.stem}-{text.count(chr(10), 0, block.start()) + 1}")


@pytest.mark.parametrize("steps", list(sessions()))
def test_the_commands_run_and_print_what_is_shown(binary, steps, tmp_path):
    for folder in (tmp_path, tmp_path / "testdata"):
        shutil.copytree(ROOT / "testdata", folder, dirs_exist_ok=True)
    environment = {**os.environ, "PATH": f"{Path(binary).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, shown in steps:
        shell = ["bash", "-o", "pipefail", "-c", command]
        done = subprocess.run(shell, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{command}: {done.stderr}"
        assert not shown or done.stdout == shown


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists() and (not anchor or anchor in anchors(file)), f"{target}#{anchor}"
