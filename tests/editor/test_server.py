"""`tolspec lsp` in its own process, through a real client."""

import asyncio
import sys

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient

pytestmark = pytest.mark.asyncio(loop_scope="module")

SHOP = "capability milled = tz ±0.03\n"
# Each face strays by 0.03 in one machine frame, so their distance strays by 0.06.
PLAN = """\
import "shop.tol"
part plate {
  plane "𝒜 base" at (0, 0, 0) normal -z rect 80 by 50
  plane top      at (0, 0, 10) normal z rect 80 by 50
  require wide: distance "𝒜 base" to top 10 ±0.1
  require tight: distance "𝒜 base" to top 10 ±0.05
}
plan once for plate {
  setup op10 {
    make "𝒜 base", top within milled
  }
}
"""
SLOW = PLAN.replace("±0.1", "±0.1 yield 99.9%")


@pytest_lsp.fixture(
    scope="module", config=ClientServerConfig(server_command=[sys.executable, "-m", "tolspec", "lsp", "--stdio"])
)
async def client(lsp_client: LanguageClient):
    capabilities = types.ClientCapabilities(
        text_document=types.TextDocumentClientCapabilities(inlay_hint=types.InlayHintClientCapabilities())
    )
    await lsp_client.initialize_session(types.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


class Tab:
    """One file, open in the editor."""

    def __init__(self, client, path, text, saved=True):
        self.client, self.path, self.version = client, path, 1
        self.id = types.TextDocumentIdentifier(path.as_uri())
        if saved:
            path.write_text(text, encoding="utf-8")
        client.text_document_did_open(
            types.DidOpenTextDocumentParams(types.TextDocumentItem(self.id.uri, "tol", 1, text))
        )

    def type(self, text):
        self.version += 1
        document = types.VersionedTextDocumentIdentifier(version=self.version, uri=self.id.uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    def save(self, text):
        self.type(text)
        self.path.write_text(text, encoding="utf-8")
        self.client.text_document_did_save(types.DidSaveTextDocumentParams(self.id))

    async def shows(self, *codes):
        """Waits until these are the codes of its diagnostics."""
        for _ in range(3000):
            found = self.client.diagnostics.get(self.id.uri)
            if found is not None and sorted(one.code for one in found) == sorted(codes):
                return found
            await asyncio.sleep(0.03)
        pytest.fail(f"it shows {found}")

    async def hints(self):
        whole = types.Range(types.Position(0, 0), types.Position(999, 0))
        found = await self.client.text_document_inlay_hint_async(types.InlayHintParams(self.id, whole))
        return {hint.position.line: hint.label for hint in found}

    async def ask(self, method, kind, line, character, **more):
        params = kind(text_document=self.id, position=types.Position(line, character), **more)
        return await getattr(self.client, f"text_document_{method}_async")(params)


@pytest.fixture
def open_tab(client, tmp_path):
    (tmp_path / "shop.tol").write_text(SHOP, encoding="utf-8")
    tabs = []

    def opened(name, text, **options):
        tabs.append(Tab(client, tmp_path / name, text, **options))
        return tabs[-1]

    yield opened
    for tab in tabs:
        client.text_document_did_close(types.DidCloseTextDocumentParams(tab.id))
    assert not client.messages


def span(line, start, end):
    return types.Range(types.Position(line, start), types.Position(line, end))


async def test_errors_come_and_go_while_typing(open_tab):
    tab = open_tab("plan.tol", PLAN.replace(", top within", ", tpo within"), saved=False)
    (error,) = await tab.shows("unknown-name")
    # 𝒜 is two UTF-16 units, so `tpo` starts at 20, not 19.
    assert (error.range, error.severity) == (span(9, 20, 23), types.DiagnosticSeverity.Error)
    assert "did you mean `top`?" in error.message
    tab.type(PLAN.replace(" within milled", ""))
    await tab.shows("no-variation", "no-variation")  # Only the compiler finds these.
    tab.type(PLAN)
    await tab.shows()


async def test_an_error_in_an_import_stands_on_its_line(open_tab):
    shop, plan = open_tab("shop.tol", SHOP + "let a = b\n"), open_tab("plan.tol", PLAN, saved=False)
    (error,) = await plan.shows("unknown-name")
    assert error.range == span(0, 7, 17)
    assert error.related_information[0].location == types.Location(shop.id.uri, span(1, 8, 9))
    shop.save(SHOP)
    await plan.shows()
    await shop.shows()


async def test_margins_follow_saves_and_never_outlive_their_text(open_tab):
    tab = open_tab("plan.tol", PLAN)
    (failure,) = await tab.shows("fail")
    assert failure.range.start == types.Position(5, 2)
    assert "op10.top.tz" in failure.message
    assert await tab.hints() == {4: "pass, margin +0.040000", 5: "FAIL, margin -0.010000"}

    shop = open_tab("shop.tol", SHOP)
    shop.type(better := SHOP.replace("0.03", "0.01"))
    assert await tab.hints() == {}
    await tab.shows()
    shop.save(better)
    for _ in range(3000):
        if hints := await tab.hints():
            break
        await asyncio.sleep(0.03)
    assert hints == {4: "pass, margin +0.080000", 5: "pass, margin +0.030000"}


async def test_solving_does_not_block_typing_and_ends_with_its_file(open_tab, client, tmp_path):
    psutil = pytest.importorskip("psutil")

    def solvers():
        return [child for child in psutil.Process(client._server.pid).children() if child.status() != "zombie"]

    (tmp_path / "tolspec.toml").write_text("samples = 10_000_000_000\n")
    tab = open_tab("plan.tol", SLOW)
    async with asyncio.timeout(90):
        while not solvers():
            await asyncio.sleep(0.03)
        (solver,) = solvers()
        tab.type(SLOW + "let a =\n")
        await tab.shows("syntax")
        assert await tab.ask("hover", types.HoverParams, 9, 21)
        assert solver.is_running()
        client.text_document_did_close(types.DidCloseTextDocumentParams(tab.id))
        while solver.is_running():
            await asyncio.sleep(0.03)


async def test_navigation(open_tab, tmp_path):
    tab, shop = open_tab("plan.tol", PLAN, saved=False), (tmp_path / "shop.tol").as_uri()
    assert await tab.ask("definition", types.DefinitionParams, 9, 20) == types.Location(tab.id.uri, span(3, 8, 11))
    assert await tab.ask("definition", types.DefinitionParams, 9, 33) == types.Location(shop, span(0, 11, 17))
    assert (await tab.ask("definition", types.DefinitionParams, 0, 9)).uri == shop
    uses = await tab.ask("references", types.ReferenceParams, 3, 9, context=types.ReferenceContext(False))
    assert [use.range.start.line for use in uses] == [4, 5, 9]
    assert (await tab.ask("prepare_rename", types.PrepareRenameParams, 9, 12)).placeholder == "𝒜 base"
    edit = await tab.ask("rename", types.RenameParams, 9, 33, new_name="face milled")
    assert {uri: list(edits) for uri, edits in edit.changes.items()} == {
        shop: [types.TextEdit(span(0, 11, 17), '"face milled"')],
        tab.id.uri: [types.TextEdit(span(9, 31, 37), '"face milled"')],
    }
    with pytest.raises(JsonRpcException, match="already means something else"):
        await tab.ask("rename", types.RenameParams, 3, 9, new_name="𝒜 base")


async def test_outline_completion_and_formatting(open_tab, client):
    tab = open_tab("plan.tol", PLAN.replace("  ", " ").replace("\n", "\r\n"), saved=False)
    part, plan = await client.text_document_document_symbol_async(types.DocumentSymbolParams(tab.id))
    assert [child.name for child in part.children] == ["𝒜 base", "top", "wide", "tight"]
    assert (plan.detail, plan.range.end.line, plan.children[0].name) == ("plan for plate", 11, "op10")
    items = await tab.ask("completion", types.CompletionParams, 9, 31)
    assert (items[0].label, items[0].text_edit.range) == ("milled", span(9, 29, 35))
    formatting = types.DocumentFormattingParams(tab.id, types.FormattingOptions(8, False))
    (edit,) = await client.text_document_formatting_async(formatting)
    assert (edit.new_text, edit.range.end) == (PLAN.replace("\n", "\r\n"), types.Position(12, 0))
    tab.type("part {")
    assert await client.text_document_formatting_async(formatting) is None
