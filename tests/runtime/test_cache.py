"""The cache may only ever save time."""

import os
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tolspec
from cli.support import BLOCK, FAILING, SAMPLED, Counting, Raising, save, stacks, use_backend
from support import EXAMPLES
from tolspec.analysis.loading import inputs
from tolspec.runtime.store import Store

RESULTS = Path(".cache/tolspec/results")


@pytest.fixture(autouse=True)
def backend(empty_folder, monkeypatch):
    """The whole cache lies in the checkout, as some CI systems have it."""
    monkeypatch.delenv("TOLSPEC_NO_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", os.path.abspath(".cache"))
    return use_backend(monkeypatch, Counting())


def searches(backend, path="a.tol", **options):
    """How many searches a run needs. It must report what a run without the cache does."""
    backend.calls = 0
    report, calls = tolspec.check(path, jobs=1, **options), backend.calls
    assert report == tolspec.check(path, jobs=1, cache=False, **options)
    return calls


def entries():
    return [path for path in RESULTS.iterdir() if path.name != "tidied"]


def test_an_edit_solves_only_what_it_touches(backend):
    save("a.tol", stacks(3) + BLOCK)
    each = searches(backend) / 4
    assert each >= 1
    assert searches(backend) == 0
    save("a.tol", stacks(3) + FAILING)
    assert searches(backend) == each
    save("b.tol", "let unused = 1\n" + FAILING + stacks(2))
    assert searches(backend, "b.tol") == 0


TEXTS = {"warning": FAILING.replace("base within tz ±0.01", "base"), "yield": SAMPLED.replace("45%", "55%")}


@pytest.mark.parametrize("name", ["first_check.tol", "inclined_plane.tol", "bolt_on_a_pin.tol", *TEXTS])
def test_after_an_edit_of_comments_nothing_is_compiled_and_lines_have_moved(name, monkeypatch):
    text = TEXTS.get(name) or (EXAMPLES / name).read_text("utf-8")
    tolspec.check(save("a.tol", text), jobs=1)
    save("a.tol", "".join(f"# new\n\n{line}  # too\n" for line in text.splitlines()))
    fresh = tolspec.check("a.tol", cache=False, jobs=1)
    monkeypatch.setattr(inputs, "gather", None)
    stored = tolspec.check("a.tol", jobs=1)
    assert stored == fresh
    assert [d.place.text for d in stored.diagnostics] == [d.place.text for d in fresh.diagnostics]


def test_everything_that_matters_is_in_the_key(backend):
    save("p/a.tol", BLOCK.replace("let cut = 0.02", 'IMPORT "../x#y.tol"  # the shop'))
    save("x#y.tol", "let cut = 0.02\n")
    for options in ({}, {"set": {"cut": 0.07}}, {"min_margin": 0.03}, {"only": "width"}, {"strict": True}):
        searches(backend, "p", **options)
    save("x#y.tol", "let cut = 0.08\n")
    assert searches(backend, "p")
    save("p/b.tol", stacks(1))
    assert searches(backend, "p")
    os.remove("x#y.tol")
    assert tolspec.check("p").exit_status == 2


def test_the_seed_and_the_samples_are_in_the_key(backend):
    save("a.tol", SAMPLED)
    for options in ({"samples": 2000}, {"samples": 2000, "seed": 1}, {"samples": 3000}):
        searches(backend, **options)


def test_another_version_starts_afresh(backend, monkeypatch):
    save("a.tol", BLOCK)
    searches(backend)
    monkeypatch.setattr("tolspec.runtime.store.product", lambda: b"another")
    assert searches(backend)


def test_a_file_that_is_saved_during_the_run(backend, monkeypatch):
    gather = inputs.gather
    with monkeypatch.context() as patch:
        patch.setattr(inputs, "gather", lambda *arguments: save("a.tol", BLOCK) and gather(*arguments))
        tolspec.check(save("a.tol", FAILING))
    assert tolspec.check(save("a.tol", FAILING)).exit_status == 1


def test_a_failed_or_hurried_run_is_not_kept(backend, monkeypatch):
    assert tolspec.check(save("a.tol", BLOCK), time_limit=0).exit_status == 3
    use_backend(monkeypatch, Raising())
    assert tolspec.check("a.tol").exit_status == 3
    use_backend(monkeypatch, backend)
    assert searches(backend)


def flipped(data):
    place = random.Random(len(data)).randrange(len(data))
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-9]),
    "one bit": lambda path: path.write_bytes(flipped(path.read_bytes())),
    "edited to pass": lambda path: path.write_bytes(path.read_bytes().replace(b"-0.0", b"0.0")),
    "a folder": lambda path: path.unlink() or path.mkdir(),
    "a pipe": lambda path: path.unlink() or os.mkfifo(path),
    "a link to the plan": lambda path: path.unlink() or path.symlink_to(os.path.abspath("a.tol")),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage(backend, damage):
    save("a.tol", FAILING)
    searches(backend)
    for path in entries():
        DAMAGE[damage](path)
    assert searches(backend)
    assert Path("a.tol").read_text("utf-8") == FAILING


def test_a_true_entry_under_another_name(backend):
    tolspec.check(save("a.tol", BLOCK))
    passing = entries()
    tolspec.check(save("a.tol", FAILING))
    failing = set(entries()) - set(passing)
    for source in passing:
        for path in failing:
            shutil.copy(source, path)
        assert searches(backend)


def test_a_cache_that_came_with_the_checkout_is_ignored(backend):
    save("a.tol", BLOCK)
    searches(backend)
    os.rename(".cache", "theirs")
    shutil.copytree("theirs", ".cache")  # With its secret, and the same permissions.
    assert searches(backend)


def test_a_given_secret_lets_a_cache_travel(backend, monkeypatch):
    monkeypatch.setenv("TOLSPEC_CACHE_SECRET", "a secret of this project")
    save("a.tol", BLOCK)
    searches(backend)
    monkeypatch.setenv("TOLSPEC_CACHE_DIR", str(shutil.copytree(RESULTS, "restored")))
    assert searches(backend) == 0
    monkeypatch.setenv("TOLSPEC_CACHE_SECRET", "a secret of somebody else")
    assert searches(backend)


def test_writers_at_once_never_mix_an_entry():
    store, values = Store.open(), [bytes([n]) * 200_000 for n in range(4)]

    def race(value):
        return {store.put(b"key", value) or store.get(b"key") for _ in range(25)}

    with ThreadPoolExecutor(4) as threads:
        assert set().union(*threads.map(race, values)) <= set(values)
    assert len(entries()) == 1


def test_a_cache_that_cannot_be_written(backend, monkeypatch):
    monkeypatch.setenv("TOLSPEC_CACHE_DIR", save("a.tol", BLOCK))
    assert searches(backend) == searches(backend) > 0


def test_switched_off(backend, monkeypatch):
    tolspec.check(save("a.tol", BLOCK), cache=False)
    monkeypatch.setenv("TOLSPEC_NO_CACHE", "1")
    tolspec.check("a.tol")
    assert not RESULTS.exists()


def test_old_entries_are_dropped_and_other_files_stay():
    Store.open().put(b"old", b"1")
    save(RESULTS / "notes.txt", "")
    for path in RESULTS.iterdir():
        os.utime(path, (0, 0))
    (store := Store.open()).put(b"new", b"2")
    assert (store.get(b"old"), store.get(b"new")) == (None, b"2")
    assert (RESULTS / "notes.txt").exists()


def test_a_stored_report_is_read_without_numpy():
    save("a.tol", BLOCK)
    script = "import sys, tolspec; print(len(tolspec.check('a.tol', jobs=1).results), 'numpy' in sys.modules)"
    printed = [subprocess.check_output([sys.executable, "-c", script], text=True).split() for _ in range(2)]
    assert printed == [["1", "True"], ["1", "False"]]
