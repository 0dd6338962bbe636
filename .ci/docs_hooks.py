"""MkDocs hooks that let the same links work in the repository and on the site.

The README becomes the first page. A file beyond docs/ that a page links to is put under source/.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]
# Code is matched first, so that nothing in it is taken for a link.
LINK = re.compile(r"```.*?```|`[^`\n]*`|\]\((?P<target>[^)#:\s]+)(?=[)#\s])", re.DOTALL)
PICTURES = {".png", ".svg", ".jpg", ".gif"}


def shown(path: Path) -> str:
    """A page with the text of a file, or of each Python file in a folder."""
    title = f"# {path.relative_to(ROOT).as_posix()}\n"
    if path.is_dir():
        return title + "".join(f"\n#{shown(one)}" for one in sorted(path.glob("*.py")))
    language = "python" if path.suffix == ".py" else "text"
    return f"{title}\n````{language}\n{path.read_text(encoding='utf-8')}````\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def on_site(target: str) -> str:
        if target == "README.md":
            return "index.md"
        path = ROOT / target
        if target.startswith("docs/") or not path.exists():  # MkDocs reports a broken link
            return posixpath.relpath(target, "docs")
        is_picture = path.suffix in PICTURES
        uri = "source/" + target.lstrip(".") + ("" if is_picture else ".md")
        if uri not in files.src_uris:
            content = path.read_bytes() if is_picture else shown(path)
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, uri, content=content, inclusion=unlisted))
        return uri

    def relinked(source: Path) -> str:
        folder = source.parent.relative_to(ROOT).as_posix()

        def relink(link: re.Match[str]) -> str:
            if link["target"] is None:
                return link[0]
            return "](" + on_site(posixpath.normpath(f"{folder}/{link['target']}"))

        return LINK.sub(relink, source.read_text(encoding="utf-8"))

    for page in files.documentation_pages():
        source = "README.md" if page.src_uri == "index.md" else f"docs/{page.src_uri}"
        page.content_string = relinked(ROOT / source)
    return files
