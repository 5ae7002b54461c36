"""Putting a file or a folder in the place of another, so that one of the two is always whole."""

import os
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from xpls.model.formats import Content

WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def local(name: str) -> Path:
    """The path behind any links, so that a link stays one."""
    return Path(os.path.realpath(os.path.expanduser(name.removeprefix("file://"))))


def refuse_protected(target: Path) -> None:
    """Respect write protection, which a rename would get round, and the superuser too."""
    for path in _tree(target):
        if not os.access(path, os.W_OK) or not path.stat().st_mode & WRITABLE:
            raise PermissionError(f"{path} is write-protected. Choose another path, or allow it.")


def backup_of(target: Path) -> Path:
    """Where the earlier folder waits while the new one moves in."""
    return target.with_name(f".{target.name}.earlier")


def replace(target: Path, content: Content) -> None:
    """Write a draft beside the target, and move it in with the target's permissions."""
    with TemporaryDirectory(prefix=".xpls-", dir=target.parent) as private:
        draft = Path(private, "draft")
        for name, data in ({"": content} if isinstance(content, bytes) else content).items():
            _write(draft / name, data)
        if target.exists():
            _copy_permissions(target, draft)
        if draft.is_dir():
            _swap_folder(draft, target, bin_folder=Path(private))
        else:
            os.replace(draft, target)


def write_own(
    name: str, content: Callable[[], bytes], what: str, is_own: Callable[[bytes], bool]
) -> None:
    """Write a file, unless that would destroy anything but an earlier one of the same sort."""
    target = local(name)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist. Create it first.")
    if target.exists():
        if not target.is_file() or (target.stat().st_size and not is_own(target.read_bytes())):
            raise FileExistsError(
                f"{target} holds something other than {what} of xpls, which would be destroyed. "
                "Choose another path, or remove it yourself."
            )
        refuse_protected(target)
    replace(target, content())


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _tree(path: Path) -> list[Path]:
    return [path, *sorted(path.rglob("*"))] if path.is_dir() else [path]


def _copy_permissions(earlier: Path, draft: Path) -> None:
    """New folders take those of the earlier folder, and new files those of its first file."""
    first_file = next((path for path in _tree(earlier) if path.is_file()), None)
    for path in _tree(draft):
        if (like := earlier if path.is_dir() else first_file) is None:
            continue
        status = like.stat()
        # Only the superuser may give a file away, and Windows has no owners of this kind.
        with suppress(OSError, AttributeError):
            os.chown(path, -1, status.st_gid)
            os.chown(path, status.st_uid, -1)
        path.chmod(stat.S_IMODE(status.st_mode))


def _swap_folder(draft: Path, target: Path, bin_folder: Path) -> None:
    """A folder cannot be replaced in one step, so the earlier one steps aside first."""
    backup = backup_of(target)
    try:
        if target.exists():
            if backup.exists():
                backup.rename(bin_folder / "stale")
            os.replace(target, backup)
        os.replace(draft, target)
    finally:
        if backup.exists():
            backup.rename(bin_folder / "earlier" if target.exists() else target)
