"""The page in a real browser, at the widths of a desktop and of a phone."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from tests.study.report.outcomes import make_outcome
from torchmode.study import write_report

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--allow-file-access-from-files",
    # Nothing may leave the machine.
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
# The report allows no scripts, so a page around it takes the measurements.
FRAMES = """<!doctype html>
<iframe src="report.html" width="1300"></iframe><iframe src="report.html" width="360"></iframe>
<pre></pre>
<script>
function measure({contentDocument: page}) {
  const all = selector => [...page.querySelectorAll(selector)];
  const overflows = element => element.scrollWidth > element.clientWidth;
  const lefts = all(".gallery:first-of-type img").map(image => image.offsetLeft);
  return {
    title: page.querySelector("h1").innerText,
    overflows: overflows(page.documentElement),
    tableScrolls: overflows(page.querySelector(".scroll")),
    decoded: all("img").filter(image => image.naturalWidth > 0).length,
    narrowest: Math.min(...all("img").map(image => image.width)),
    columns: new Set(lefts).size,
    deadLinks: all("a").filter(link => !page.querySelector(link.hash)).length,
  };
}
onload = () => {
  const found = [...document.querySelectorAll("iframe")].map(measure);
  document.querySelector("pre").textContent = JSON.stringify(found);
};
</script>
"""


@pytest.mark.skipif(BROWSER is None, reason="Chromium is absent")
def test_the_page_fits_a_wide_and_a_narrow_window(tmp_path):
    title = "<script>document.title = 1</script>" + "w" * 60
    labels = ["first", "a_long_label_" * 3, "third", "fourth", "fifth"]
    scores = {("p", label): np.arange(3) + 0.123 * i for i, label in enumerate(labels)}
    write_report(make_outcome(tmp_path, scores, title=title))
    frames = tmp_path / "frames.html"
    frames.write_text(FRAMES, encoding="utf-8")
    command = [BROWSER, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # it refuses to start as root otherwise
    done = subprocess.run(
        [*command, frames.as_uri()], capture_output=True, encoding="utf-8", timeout=300, check=False
    )
    measured = re.search(r"<pre>(.+?)</pre>", done.stdout)
    assert measured, done.stderr[-1500:]

    wide, narrow = json.loads(html.unescape(measured[1]))
    for window in (wide, narrow):
        assert window["title"] == title
        assert (window["overflows"], window["deadLinks"]) == (False, 0)
        assert window["decoded"] == len(labels) + 3
        assert window["narrowest"] >= 300
    assert (wide["columns"], wide["tableScrolls"]) == (3, False)
    assert (narrow["columns"], narrow["tableScrolls"]) == (1, True)
