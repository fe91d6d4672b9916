import re

import pytest

import guide


def test_the_manuals_python_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (guide.ROOT / "docs/python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    names = {}
    exec("".join(blocks), names)
    assert names["gp"].observations() > 0


@pytest.mark.parametrize("page", guide.PAGES, ids=lambda page: page.stem)
def test_a_page_of_the_guide_runs_and_makes_its_pictures(page, binaries, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = guide.run(page, binaries)
    pictures = guide.PICTURE.findall(text)
    assert pictures and "<!-- check: " in text
    assert [name for name in pictures if not (tmp_path / name).exists()] == []
