"""Scans that are saved as several channels: dark, reference, sample, and the result of these."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import listing, suggestion
from xpls.io.contents import Contents, FileAxis, Held

# A name has the first role that one of its words has.
_ROLES = {
    "error": r"errors?|err|sd|std|stdd?ev|uncertainty",
    "result": r"abs(orbance|orption)?|refl(ect(ance|ion)?)?|trans(mittance|mission)?|tr|"
    r"processed|result|subtracted|corrected|ratio",
    "dark": r"dark|background|baseline",
    "reference": r"ref(erence)?|white|blank",
    "sample": r"samples?|target|tgt|raw|scope|intensity|counts|signal|(ir)?radiance",
}
_OTHER_WORDS = (
    r"spectrum|data|norm|dn|(ir)?rad|log|for|relative|absolute|unitless|percent|au|dev|[a-z]"
)
_SHORT_NAMES = {"%T": "result", "%R": "result", "Tgt./Ref. %": "result"}
_JAZ = {"D": "dark", "R": "reference", "S": "sample", "P": "result"}  # as Ocean Optics heads them


@dataclass(frozen=True)
class Channels:
    """Which of some named spectra to read; `of_scan` if they are no samples."""

    chosen: list[int]
    names: list[str]
    of_scan: bool = False
    notes: list[str] = field(default_factory=list)

    def label(self, contents: Contents) -> Contents:
        """Name the chosen spectra: one channel of a scan is the file's sample."""
        names = [self.names[i] for i in self.chosen]
        contents = replace(contents, notes=contents.notes + self.notes)
        if not self.of_scan:
            return contents
        found = contents.found | {"channel": ", ".join(names), "channels": ", ".join(self.names)}
        if len(names) > 1:
            return replace(contents, samples=names, found=found)
        return replace(contents, samples=None, quantity=names[0], found=found)


def choose_channels(names: list[str], wanted: Sequence[str]) -> Channels:
    """Take the `wanted` spectra, or else the result of a scan, or else all, as samples."""
    every = list(range(len(names)))
    if wanted and not any(names):
        names = [str(i + 1) for i in every]
    roles = _roles(names)
    if wanted:
        return Channels(_named(names, wanted), names, of_scan=bool(roles))
    results = [i for i, role in enumerate(roles) if role == "result"]
    if len(results) == 1:
        return Channels(results, names, of_scan=True)
    advice = f"Choose from {listing(names, 12)} with channel=, or list several as samples."
    if results:
        raise ValueError(f"This is one scan with several results. {advice}")
    if {"dark", "reference", "sample"} <= set(roles):
        raw = roles.index("sample")
        note = f"This scan has no result, so its raw channel {names[raw]!r} was read. {advice}"
        return Channels([raw], names, of_scan=True, notes=[note])
    note = f"These were read as samples, but may be the channels of one scan. {advice}"
    return Channels(every, names, notes=[note] if roles else [])


def scan_contents(axis: FileAxis, channels: dict[str, Floats], wanted: Sequence[str]) -> Contents:
    """The `wanted` channels (band) of a scan, or else the last, which is its result."""
    names = list(channels)
    chosen = _named(names, wanted or names[-1:])
    spectra = Held(np.array([channels[names[i]] for i in chosen]))
    return Channels(chosen, names, of_scan=True).label(Contents(len(chosen), axis, spectra))


def _named(names: list[str], wanted: Sequence[str]) -> list[int]:
    """Find the wanted names, in file order; one may lack its capitals and its units."""
    bare = [re.sub(r"\s*[(\[].*[)\]]$", "", name).casefold() for name in names]
    chosen: set[int] = set()
    for name in wanted:
        exact = [i for i, known in enumerate(names) if known == name]
        near = [i for i, known in enumerate(bare) if known == str(name).casefold()]
        if not exact and len(near) != 1:
            raise ValueError(f"channel={name!r} is not known. {suggestion(name, names)}")
        chosen.update(exact or near)
    return sorted(chosen)


def _roles(names: list[str]) -> list[str | None]:
    """Each name's role in a scan; nothing if the names are those of samples."""
    if "".join(names) in ("DRSP", "DSP"):
        return [_JAZ.get(name) for name in names]
    if not 1 < len(names) < 20:
        return []
    roles = [_role(name) for name in names]
    if {"dark", "reference", "sample"} <= set(roles) and "result" not in roles:
        # Beside these three, a second quantity such as "Irradiance" was made from them.
        made = [i for i, role in enumerate(roles) if role in ("sample", None)]
        made.remove(roles.index("sample"))
        if any(re.search(r"(?i)radiance|intensity", names[i]) for i in made):
            return ["result" if i in made else role for i, role in enumerate(roles)]
    if roles.count(None) * 3 >= len(roles) or roles.count("sample") > 2:
        return []
    if "result" not in roles:
        return roles if len(set(roles)) == len(roles) else []
    # "Abs 1" and "Abs 2" are two samples.
    kinds = {re.sub(r"[\d\W_]", "", name.replace("%", "p")) for name in names}
    return roles if len(kinds) == len(names) else []


def _role(name: str) -> str | None:
    """A channel's role. A name such as "dark roast" has a word that no channel has."""
    if name in _SHORT_NAMES:
        return _SHORT_NAMES[name]
    words = re.findall(r"[^\W\d_]+", re.sub(r"[(\[][^)\]]*/.*[)\]]", "", name).lower())
    if not all(re.fullmatch("|".join([*_ROLES.values(), _OTHER_WORDS]), word) for word in words):
        return None
    for role, pattern in _ROLES.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return role
    return None
