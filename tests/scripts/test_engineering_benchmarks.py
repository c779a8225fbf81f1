"""Standard benchmarks of supports, plates, loads, rubber and waves. Each script asserts its own values."""
import re

import pytest
from harness import DATA, besides_estimate, call


@pytest.mark.parametrize("case", sorted((DATA / "engineering").glob("*.rda")), ids=lambda case: case.stem)
def test_case(case):
    """A line `# says: ...` is a warning that must come. Any other is a fault."""
    done = call("run", str(case))
    assert done.returncode == 0, done.stderr
    expected = re.search(r"^# says: (.*)", case.read_text(), re.M)
    warnings = re.findall(r"warning: (.*)", done.stderr)
    if case.stem == "narrow-load":  # whose mesh misses its load
        warnings = besides_estimate(warnings)
    assert len(warnings) == bool(expected), done.stderr
    assert not expected or re.search(expected[1], warnings[0])
