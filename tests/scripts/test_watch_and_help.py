"""What helps to try forms quickly: watch, the time left, the help, and the colours of editors."""
import json
import os
import queue
import re
import subprocess
import threading
from pathlib import Path

import pytest
from harness import RDAC, ROOT, call, grid
from test_script_errors import on_terminal

EDITORS = ROOT / "docs" / "editors"


@pytest.fixture
def watch():
    """Starts it, and gives a function that returns what it prints until it next says a word."""
    started = []

    def start():
        started.append(process := subprocess.Popen([RDAC, "watch", "p.rda"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True))
        lines = queue.Queue()
        threading.Thread(target=lambda: [lines.put(line) for line in process.stdout], daemon=True).start()

        def until(word="waiting"):
            text = ""
            while word not in text:
                text += lines.get(timeout=60)
            return text
        return until

    yield start
    for process in started:
        process.terminate()
        process.wait()


def test_watch_follows_the_script_and_what_it_reads(watch):
    Path("p.rda").write_text('import "k.rda"\ndomain mesh("a.geo")\nreport a = k*cells(table("t.csv", 0))')
    Path("k.rda").write_text("let k = 101")
    Path("a.geo").write_text('SetFactory("OpenCASCADE");\nInclude "b.geo";\nRectangle(1) = {0, 0, 0, w, 1};\n')
    Path("b.geo").write_text("w = 1;\n")
    until = watch()
    assert "cannot read 't.csv'" in until()
    for name, text, expected in [("t.csv", "0,2\n1,3\n", " 202 "), ("k.rda", "let k = 303", " 606 "), ("b.geo", "w = 2;\n", " 1212 "),
                                 ("p.rda", "report a =", "error"), ("p.rda", f"domain {grid(1)}\nreport a = 777", " 777 ")]:
        Path("new").write_text(text)
        os.replace("new", name)
        assert expected in until(), name


def test_watch_gives_up_a_run_that_is_out_of_date(watch):
    Path("p.rda").write_text(f"param N in [1, 300]\ndomain {grid('N')}\nfor k in linspace(0, 1, if(N > 1, 99999, 1))\nreport a = 555*cells(1 + k*sin(x))\nend")
    until = watch()
    until(" 555 ")
    Path("p.rda").write_text(f"domain {grid(1)}\nreport a = 777")
    assert " 777 " in until()


def test_a_long_run_shows_the_time_left():
    Path("slow.geo").write_text('Sleep 0.6;\nSetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 1, 1};\n')
    shown = on_terminal('param k in [1, 2, 3, 4, 5, 6]\ndomain mesh("slow.geo")\nreport a = k')
    assert re.search(r"run \d of 6: meshing \(\d+ s, about \d+ s left\)", shown)


def test_help_points_to_the_manual_and_the_examples():
    manual, examples = re.search(r"manual is in (.*); start with.*\nThe examples are in (.*)\.", call("--help").stdout).groups()
    assert Path(manual, "tutorial.md").exists() and Path(examples, "drum.rda").exists()


def words_of_the_language():
    tokens, scanner = ((ROOT / "grammar" / name).read_text() for name in ("tokens.c", "scanner.l"))
    tables = "".join((ROOT / "compiler" / name).read_text() for name in ("meaning/builtins.c", "check/queries.c"))
    statements = set(re.findall(r'"(\w+)"', re.search(r"keywords\[\] = \{(.*?)\}", tokens, re.S)[1]))
    joining = set(re.findall(r'is_word\(token, "(on|test)"\)', tokens) + re.findall(r'^"?([a-z]+)"?\s+\{? *(?:return|TOKEN)', scanner, re.M)) | {"all"}
    return statements, joining, set(re.findall(r'(?:\{|ANALYTIC\()"([a-z]\w*)", (?:FN_|[1-9])', tables))


def test_vs_code_has_the_words_of_the_grammar():
    package = json.loads((EDITORS / "vscode/package.json").read_text())["contributes"]
    assert json.loads((EDITORS / "vscode" / package["languages"][0]["configuration"]).read_text())["comments"]["lineComment"] == "#"
    patterns = {rule["name"]: rule.get("match") for rule in json.loads((EDITORS / "vscode" / package["grammars"][0]["path"]).read_text())["patterns"]}
    listed = [set(re.findall(r"(?<=[(|])\w+(?=[|)])", patterns[f"{name}.rda"])) for name in ("keyword.control", "keyword.operator.word", "support.function")]
    assert listed == list(words_of_the_language())
    assert re.findall(patterns["keyword.control.rda"], "  report error = 1") == ["report"]


def test_vim_has_the_words_of_the_grammar():
    text = (EDITORS / "vim/syntax/rda.vim").read_text()
    keywords = (set(" ".join(re.findall(rf"keyword {group} (.*)", text)).split()) for group in ("rdaOperator", "rdaFunction"))
    assert [set(re.search(r"rdaStatement .*?\((.*)\)", text)[1].split("|")), *keywords] == list(words_of_the_language())

    Path("p.rda").write_text('solve cells(2i*error) = 0 for all v # "a"\n')
    names = "map([1, 7, 13, 16, 27, 31, 40], {_, column -> synIDattr(synID(1, column, 1), 'name')})"
    subprocess.run(["vim", "-u", "NONE", "-i", "NONE", "-N", "-es", "--cmd", f"set runtimepath^={EDITORS / 'vim'} | filetype on | syntax on",
                    "-c", f"call writefile({names}, 'groups') | quit", "p.rda"], check=True, stdin=subprocess.DEVNULL)
    assert Path("groups").read_text().split("\n")[:-1] == ["rdaStatement", "rdaFunction", "rdaNumber", "", "rdaOperator", "rdaOperator", "rdaComment"]
