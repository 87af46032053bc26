"""Warnings that need every file of a run."""

from __future__ import annotations

from tolspec.model.callouts import Distance, touched
from tolspec.model.diagnostics import Log, Place
from tolspec.model.document import Document
from tolspec.model.features import Feature
from tolspec.model.plans import Make, Plan, Probe


def _used_by(plan: Plan) -> list[Feature]:
    used = [feature for requirement in plan.part.requirements for feature in touched(requirement.characteristic)]
    for setup in plan.setups:
        used += [feature for link in setup.links for feature in link.features]
        used += [s.feature for s in setup.steps if isinstance(s, Probe) or (isinstance(s, Make) and s.stock)]
        used += [
            feature for given in setup.givens for reference in given.datums for feature in reference.datum.features
        ]
        used += [given.features[0] for given in setup.givens if isinstance(given, Distance)]
    return used


def unused_features(documents: list[Document], log: Log) -> None:
    """A part that several files import is read once for each, so its features are matched by their place."""
    plans = [plan for document in documents for plan in document.plans]
    used: set[Place] = {feature.place for plan in plans for feature in _used_by(plan)}
    for assembly in (assembly for document in documents for assembly in document.assemblies):
        used.update(feature.place for mate in assembly.mates for feature in mate.features)
        used.update(f.place for each in assembly.part.requirements for f in touched(each.characteristic))
    for plan in plans:
        for feature in (*plan.part.features, *plan.features):
            if feature.place not in used:
                used.add(feature.place)
                log.warn("unused-feature", f"no requirement, link or datum uses `{feature.name}`", feature.place)
    planned = {plan.part.name for plan in plans}
    for part in (part for document in documents for part in document.parts):
        if plans and part.requirements and part.name not in planned:
            log.warn("no-plan", f"no plan makes `{part.name}`, so its requirements are not checked", part.place)
