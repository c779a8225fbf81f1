"""Ordinary jobs that are easy to get silently wrong. Each script asserts its own values, or says what message must come."""
import re

import pytest
from harness import DATA, call, slow_if

SLOW = {"magnet", "neck-quadrilaterals"}


@pytest.mark.parametrize("case", [slow_if(case.stem in SLOW, case, id=case.stem) for case in sorted((DATA / "right").glob("*.rda"))])
def test_case(case):
    """A line `# refused: PATTERN` is the error that must end it, `# says: PATTERN` a warning that must come, and `# quiet` forbids any."""
    done, text = call("run", str(case)), case.read_text()
    wish = re.search(r"^# (refused|says): (.*)", text, re.M)
    is_refused = wish and wish[1] == "refused"
    assert done.returncode == (1 if is_refused else 0), done.stderr
    assert not wish or re.search(f": {'error' if is_refused else 'warning'}: (?!assert).*({wish[2]})", done.stderr, re.I), done.stderr
    assert "# quiet" not in text or "warning" not in done.stderr, done.stderr
