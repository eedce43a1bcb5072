"""Every tool's and script's --help, the manual's page of them, and the flags that are promised."""

import re
import runpy
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="module")
def generator(root):
    return SimpleNamespace(**runpy.run_path(str(root / "docs/make_tools.py")))


@pytest.fixture(scope="module")
def helps(generator):
    return generator.help_texts()


def test_everything_has_a_usage_and_an_example(helps):
    assert {"bin/compute-feats", "egs/custom/run.sh", "steps/make_feats.sh", "utils/run.py"} <= set(helps)
    assert [name for name, text in helps.items() if "Usage:" not in text or "Example" not in text] == []


def test_a_tools_examples_use_only_flags_that_it_has(generator, helps):
    flags, unknown = generator.flags(helps), []
    for name in (name for name in helps if name.startswith("bin/") and name != "bin/phonemark"):
        called = name.removeprefix("bin/").replace("phonemark-", "phonemark ")
        example = helps[name].partition("Example")[2].partition("Usage:")[0].replace("\\\n", "")
        for call in re.findall(rf"(?<![\w-]){called} ([^|&\n]*)", example):
            unknown += [
                (name, flag) for flag in set(re.findall(r"--[\w-]+", call)) - flags[name] - flags["*"]
            ]
    assert unknown == []


def test_every_tool_has_a_stage(generator):
    sections = generator.programs()
    assert sections["bin/compute-feats"] == "Features"
    homeless = [
        name for name in sections if name.startswith("bin/") and sections[name] not in generator.STAGES
    ]
    assert homeless == [], "name these in STAGES, in docs/make_tools.py"


def test_the_page_is_current(generator, helps):
    is_current = generator.PAGE.read_text("utf-8") == generator.page(helps)
    assert is_current, "run docs/make_tools.py"


def test_no_promised_tool_or_flag_has_gone(generator, helps):
    now, promised = generator.flags(helps), generator.promised_flags()
    assert len(promised) > 50
    assert [name for name in promised if name not in now] == []
    assert {name: gone for name in promised if (gone := promised[name] - now[name])} == {}
