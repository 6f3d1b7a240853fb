"""Build products kept between runs: checked before use, and safe for many processes at once."""

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import filelock
import platformdirs

_SEAL = "sha256"


@functools.cache
def _scratch_root() -> Path:
    root = Path(tempfile.mkdtemp(prefix="xbtwin-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


def cache_root() -> Path:
    """`XBTWIN_CACHE` or the user's cache folder; if that is not writable, a temporary one."""
    root = Path(os.environ.get("XBTWIN_CACHE") or platformdirs.user_cache_dir("xbtwin")).absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError:
        return _scratch_root()
    return root if os.access(root, os.W_OK) else _scratch_root()


def digest(items: Iterable[str | Path]) -> str:
    """A hash of strings and of the contents of files."""
    total = hashlib.sha256()
    for item in items:
        content = item.read_bytes() if isinstance(item, Path) else os.fsencode(item)
        total.update(hashlib.sha256(content).digest())
    return total.hexdigest()


def source_key(folder: Path) -> list[str | Path]:
    """The name and content of each Python file in `folder` and its subfolders, for a cache key."""
    named = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*.py")}
    return [item for name in sorted(named) for item in (name, named[name])]


def cached_folder(name: str, key: Iterable[str | Path], build: Callable[[Path], None]) -> Path:
    """The folder that `build` filled for this `key`. It is built again if missing or damaged."""
    folder = cache_root() / f"{name}-{digest(key)[:20]}"
    if not _intact(folder):
        with filelock.FileLock(f"{folder}.lock"):
            if not _intact(folder):  # another process may have built it while this one waited
                if folder.is_file():
                    folder.unlink()
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir(exist_ok=True)
                build(folder)
                (folder / _SEAL).write_bytes(_checksum(folder))
    return folder


def _checksum(folder: Path) -> bytes:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != _SEAL)
    return digest(files).encode()


def _intact(folder: Path) -> bool:
    try:
        return (folder / _SEAL).read_bytes() == _checksum(folder)
    except OSError:
        return False
