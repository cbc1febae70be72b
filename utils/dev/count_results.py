# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: count_results.py FOLDER FAILED_STAGES

Adds up the JUnit files in a folder, and ends with "N passed, N failed, N skipped".
"""

import sys
from collections import Counter
from pathlib import Path
from typing import Iterator
from xml.etree import ElementTree


def outcomes(report: Path) -> Iterator[tuple[str, str]]:
    """Yields the outcome and a description of each test case."""
    try:
        cases = list(ElementTree.parse(report).iter("testcase"))
    except ElementTree.ParseError as error:
        yield "failed", f"{report.name}: {error}"
        return

    for case in cases:
        name = f"{case.get('classname', report.stem)}.{case.get('name')}"
        skip = case.find("skipped")
        if case.find("failure") is not None or case.find("error") is not None:
            yield "failed", name
        elif skip is not None:
            yield "skipped", f"{name}: {' '.join(skip.get('message', '').split())}"
        elif case.get("status") == "notrun":
            yield "skipped", f"{name}: disabled"
        else:
            yield "passed", name


def main(folder: str, failed_stages: str) -> int:
    counts: Counter[str] = Counter()
    for report in sorted(Path(folder).rglob("*.xml")):
        for outcome, description in outcomes(report):
            counts[outcome] += 1
            if outcome != "passed":
                print(f"{outcome}: {description}")

    # A suite that crashes leaves no report, and a linter never does.
    for stage in failed_stages.split():
        print(f"failed stage: {stage}")
    failed = max(counts["failed"], len(failed_stages.split()))

    print(f"{counts['passed']} passed, {failed} failed, {counts['skipped']} skipped")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
