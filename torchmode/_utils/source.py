"""Tell copies of this library apart that have the same version, as installs from git do."""

import functools
import hashlib
from pathlib import Path


@functools.cache
def library_digest() -> str:
    """A digest of the package's Python and C++ files, whatever their line ends."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    files = (file for file in package.rglob("*") if file.suffix in (".py", ".cpp", ".h", ".cu"))
    for file in sorted(files, key=Path.as_posix):
        if file.is_file():  # an editor's lock may be a link to nothing
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
