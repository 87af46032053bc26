"""`tolspec init`: a repository to start from."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path

from tolspec.model.diagnostics import Place, fault
from tolspec.report.files import write_whole

# The templates have plain names, so that no tool takes them for this package's own settings.
FILES = {
    "plans/bracket.tol": "bracket.tol",
    "shop/machines.tol": "machines.tol",
    "tolspec.toml": "settings.toml",
    "README.md": "readme.md",
    ".gitignore": "ignore.txt",
    ".pre-commit-config.yaml": "pre-commit.yaml",
    ".github/workflows/tolspec.yml": "github.yml",
    ".gitlab-ci.yml": "gitlab.yml",
}


def _taken(path: Path) -> bool:
    """A new tolspec.toml would hide the settings in pyproject.toml."""
    project = path.with_name("pyproject.toml")
    hides = path.name == "tolspec.toml" and project.is_file() and b"[tool.tolspec" in project.read_bytes()
    return hides or os.path.lexists(path)


def init(folder: str | os.PathLike[str] = ".") -> dict[Path, bool]:
    """Writes a plan that passes, with settings and CI files. Says of each file whether it was written.

    Nothing is replaced. If one file cannot be written, none stays, and this raises `InputError`.
    """
    written, made, path = dict[Path, bool](), list[Path](), Path(folder)
    try:
        for name, template in FILES.items():
            path = Path(folder, name)
            written[path] = not _taken(path)
            if written[path]:
                made += [*(parent for parent in reversed(path.parents) if not os.path.lexists(parent)), path]
                path.parent.mkdir(parents=True, exist_ok=True)
                write_whole(path, Path(__file__).with_name("files").joinpath(template).read_bytes())
    except OSError as error:
        for ours in reversed(made):
            with contextlib.suppress(OSError):
                ours.rmdir() if ours.is_dir() else ours.unlink()
        reason = f"{error.filename} is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise fault("unwritable", f"cannot write this file: {reason}", Place(str(path))) from None
    return {path: new for path, new in written.items() if new or os.path.lexists(path)}
