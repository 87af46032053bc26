"""The open files, and the work that goes on behind them. The event loop itself only passes messages."""

from __future__ import annotations

import asyncio
import contextlib
import os
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from tolspec.editor import faults, margins
from tolspec.editor.symbols import Index
from tolspec.editor.texts import Texts
from tolspec.language.loader import read_document
from tolspec.version import __version__

T = TypeVar("T")
PAUSE = 0.15  # seconds without a keystroke before a text is read
TIME_LIMIT = 60.0  # seconds


async def in_thread(function: Callable[..., T], *arguments: object) -> T:
    """Unlike the threads of an executor, this one does not hold up the end of the process."""
    future = Future[T]()

    def work() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(function(*arguments))
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return await asyncio.wrap_future(future)


@dataclass
class OpenFile:
    """`edition` counts the reasons to read it again, so that work on an older text can give up."""

    uri: str
    path: str
    edition: int = 0
    imports: set[str] = field(default_factory=set)
    read: list[types.Diagnostic] = field(default_factory=list)
    shown: list[types.Diagnostic] = field(default_factory=list)
    solved: margins.Solved | None = None
    solving: asyncio.Task[None] | None = None


class Session(LanguageServer):
    def __init__(self) -> None:
        # Whole texts: pygls applies partial changes by Python's line breaks, which are not the protocol's.
        super().__init__("tolspec", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.files: dict[str, OpenFile] = {}
        self.time_limit = TIME_LIMIT
        self._on_show: set[str] = set()  # The files whose margins the client has been given.
        self._tasks: set[asyncio.Task[None]] = set()
        self._reading, self._compiling, self._solving = asyncio.Lock(), asyncio.Lock(), asyncio.Semaphore(2)

    def path_of(self, uri: str) -> str:
        """A text that was never saved gets a name that no file has."""
        return os.path.abspath(to_fs_path(uri) or uri.replace("/", "_"))

    def uri_of(self, path: str) -> str:
        """As the client spells it, if the file is open."""
        real = os.path.realpath(path)
        known = (file.uri for file in self.files.values() if os.path.realpath(file.path) == real)
        return next(known, None) or from_fs_path(path) or path

    def texts(self) -> Texts:
        sources = {file.path: self.workspace.get_text_document(file.uri).source for file in self.files.values()}
        buffers = {os.path.realpath(path): source for path, source in sources.items()}
        return Texts(buffers, self.workspace.position_codec.client_num_units)

    def folders(self, path: str) -> list[str]:
        """Where to look for files that import this one."""
        roots = [to_fs_path(uri) or "" for uri in self.workspace.folders] or [self.workspace.root_path or ""]
        return [root for root in roots if root] or [os.path.dirname(path)] * os.path.isfile(path)

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._ended)
        return task

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            message = f"tolspec: internal fault: {type(error).__name__}: {error}"
            self.window_show_message(types.ShowMessageParams(types.MessageType.Error, message))

    def stop_work(self) -> None:
        for task in self._tasks:
            task.cancel()

    def marks(self, path: str, texts: Texts) -> list[margins.Mark]:
        """From every open file whose results still hold: a part may stand in one file and its plans in others."""
        real, solved = os.path.realpath(path), [file.solved for file in self.files.values() if file.solved]
        current = [one for one in solved if real in one.lines and one.holds_for(texts)]
        return [mark for one in current for mark in one.marks if mark.file == real]

    def publish(self, file: OpenFile) -> None:
        texts, shown = self.texts(), list(file.shown)
        offers = self.client_capabilities.text_document
        shown += margins.verdicts(self.marks(file.path, texts), texts[file.path], not (offers and offers.inlay_hint))
        if file.solved and file.solved.holds_for(texts):
            shown += margins.late_faults(file.solved, file.path, texts[file.path], file.shown)
        version = self.workspace.get_text_document(file.uri).version
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(file.uri, shown, version))

    def _current(self) -> set[str]:
        texts = self.texts()
        return {uri for uri, file in self.files.items() if file.solved and file.solved.holds_for(texts)}

    def show_margins(self) -> None:
        self._on_show = self._current()
        for file in self.files.values():
            self.publish(file)
        offers = self.client_capabilities.workspace
        if offers and offers.inlay_hint and offers.inlay_hint.refresh_support:
            self.start(self._refresh_hints())

    async def _refresh_hints(self) -> None:
        with contextlib.suppress(Exception):  # A client that is closing may refuse.
            await self.workspace_inlay_hint_refresh_async(None)

    def reread(self, file: OpenFile) -> None:
        file.edition += 1
        self.start(self._read(file, file.edition))

    async def _read(self, file: OpenFile, edition: int) -> None:
        """Errors of reading are shown at once. The compiler's follow, as on a long route it takes seconds."""
        await asyncio.sleep(PAUSE)
        async with self._reading:
            if file.edition != edition:
                return
            index = Index(self.texts())
            document = await in_thread(read_document, file.path, None, index.texts[file.path].raw)
            file.imports = set((await in_thread(index.source, file.path)).closure())
            read = await in_thread(faults.shown, index, file.path, document.diagnostics)
        if file.edition == edition and read != file.read:
            file.read = file.shown = read
            self.publish(file)
        async with self._compiling:
            if file.edition != edition:
                return
            shown = await in_thread(lambda: faults.shown(index, file.path, faults.compiled(document)))
        if file.edition == edition:
            file.shown = shown
            self.publish(file)

    def resolve(self, file: OpenFile) -> None:
        if file.solving:
            file.solving.cancel()
        file.solving = self.start(self._solve(file)) if self.time_limit else None

    async def _solve(self, file: OpenFile) -> None:
        await asyncio.sleep(PAUSE)  # A save is told twice: by the editor, and by its watcher of files.
        async with self._solving:
            saved = await in_thread(margins.saved_lines, file.path)
            solved = saved and await margins.solve(file.path, *saved, self.time_limit)
        if solved or file.solved:
            file.solved = solved if solved and solved.holds_for(Texts()) else None
            self.show_margins()

    def opened(self, uri: str) -> None:
        self.closed(uri)
        file = self.files[uri] = OpenFile(uri, self.path_of(uri))
        self.reread(file)
        self.resolve(file)

    def edited(self, uri: str) -> None:
        """A margin is never left beside a text that it was not found for."""
        if file := self.files.get(uri):
            self.reread(file)
            if self._current() != self._on_show:
                self.show_margins()

    def saved(self, path: str) -> None:
        real = os.path.realpath(path)
        for file in self.files.values():
            if real in file.imports or real == os.path.realpath(file.path) or path.endswith(".toml"):
                self.reread(file)
                self.resolve(file)

    def closed(self, uri: str) -> None:
        if file := self.files.pop(uri, None):
            file.edition += 1
            if file.solving:
                file.solving.cancel()
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
            self.show_margins()
