"""The surfaces that a setup's own probes, working dimensions and floating tools find."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.compiler.surfaces.widths import Surfaces
from tolspec.geometry.torsors import COMPONENTS
from tolspec.model.features import Feature
from tolspec.model.plans import Setup
from tolspec.problem import Affine


class Found:
    """A `given` places its feature only when the setup ends. From its last cut until then, it may be anywhere."""

    def __init__(self, ledger: Ledger, setup: Setup, made: Mapping[Feature, Surface]) -> None:
        self.ledger, self.setup, self.made = ledger, setup, made
        self._last = {feature: cut.place for feature, cut in setup.given_cuts.items()}
        self._moves: dict[Feature, Affine] = {}

    def __getitem__(self, feature: Feature) -> Surface:
        if not any(map(self._is_open, feature.surfaces)):
            return self.made[feature]
        return Surfaces(self.ledger, {own: self._anywhere(self.made[own]) for own in feature.surfaces})[feature]

    def _is_open(self, feature: Feature) -> bool:
        return self.made[feature].source.place == self._last.get(feature)

    def _anywhere(self, surface: Surface) -> Surface:
        if not self._is_open(feature := surface.feature):
            return surface
        if feature not in self._moves:
            cause = f"setup `{self.setup.name}` uses `{feature.name}` before its `given` says where it is"
            free = Affine.of([self.ledger.free(surface.source, f"found.{name}", cause) for name in COMPONENTS])
            self._moves[feature] = self.ledger.space.torsors(feature.frame) @ free
        return replace(surface, own=surface.own + self._moves[feature])
