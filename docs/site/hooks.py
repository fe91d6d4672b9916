"""Makes a site of pages that are written to be read in the repository too."""

import ast
import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
DOXYGEN = ROOT / "build/docs/cpp"
LINK = re.compile(r"^```.*?^```|\]\((?!https?:)(?P<path>[^)#]+)", re.DOTALL | re.MULTILINE)


def on_config(config: MkDocsConfig) -> None:
    """A page that the navigation leaves out goes to the end of the guide or of the reference."""
    sections = {name: pages for section in config.nav or [] for name, pages in section.items()}
    for section, pattern in [("Guide", "guide/*.md"), ("Reference", "*.md")]:
        for path in sorted(DOCS.glob(pattern)):
            name = path.relative_to(DOCS).as_posix()
            if not any(name in pages for pages in sections.values() if isinstance(pages, list)):
                sections[section].append(name)


def on_files(files: Files, config: MkDocsConfig) -> None:
    def add(name: str, content: str) -> None:
        files.append(File.generated(config, name, content=content))

    add("index.md", (ROOT / "README.md").read_text(encoding="utf-8"))
    add("python-reference.md", python_reference())
    add("style.css", (DOCS / "site/style.css").read_text(encoding="utf-8"))
    for path in DOXYGEN.rglob("*.*"):
        name = path.relative_to(DOXYGEN.parent).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """A link that leaves docs/ leads to a copy of that file, as plain text."""
    here = (DOCS / page.file.src_uri).parent
    written_in = ROOT if page.file.src_uri == "index.md" else here

    def relink(link: re.Match[str]) -> str:
        if not link["path"]:
            return link[0]
        target = (written_in / link["path"]).resolve()
        if target == ROOT / "README.md":
            target = DOCS / "index.md"
        elif not target.exists():
            raise PluginError(f"{page.file.src_uri} links to {link['path']}, which does not exist")
        elif DOCS not in target.parents or DOCS / "site" in target.parents:
            name = f"source/{target.relative_to(ROOT).as_posix()}.txt"
            if files.get_file_from_path(name) is None:
                files.append(File.generated(config, name, content=as_text(target)))
            target = DOCS / name
        return "](" + Path(os.path.relpath(target, here)).as_posix()

    return LINK.sub(relink, markdown)


def as_text(path: Path) -> bytes:
    """Of a folder, the names in it. The byte order mark tells a browser the encoding."""
    if path.is_dir():
        names = sorted(each.relative_to(ROOT).as_posix() for each in path.iterdir())
        return "\n".join(names).encode("utf-8-sig")
    return path.read_text(encoding="utf-8").encode("utf-8-sig")


def python_reference() -> str:
    """An entry for each public name, with the functions first."""
    source = (ROOT / "python/gpsmc/__init__.py").read_text(encoding="utf-8")
    listed = ast.literal_eval(re.findall(r"^__all__ = (\[.*?\])", source, re.S | re.M)[0])
    names = sorted(listed, key=lambda name: name[0].isupper())
    estimators = (ROOT / "python/gpsmc/sklearn.py").read_text(encoding="utf-8")
    names += [f"sklearn.{name}" for name in re.findall(r"^class (GPSMC\w+)", estimators, re.M)]
    return "# Python reference\n\n" + "".join(f"::: gpsmc.{name}\n\n" for name in names)
