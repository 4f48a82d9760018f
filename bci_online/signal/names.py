"""What a channel's name says: which electrode it is, and whether it carries brain signal at all."""

import re
from collections.abc import Sequence

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DECORATION = re.compile(r"^(eeg|raw)[\s_:.-]+|[\s_-]+(v?ref|le|avg?|car)$|\.+$")
_SITE = re.compile(
    r"(fp|af|f[ct]?|t[p]?|c[p]?|po?|o|i|oi|af[fp]|ff[ct]|f[ct][ct]|[ct][ct]p|[ct]pp|p[po]o)(z|\d\d?h?)"
)
_REFERENCED = re.compile(r"(.+?)\s*-\s*([a-z]\w*)")
_SENSORS = (
    "trig(ger)?s?|trg|stim?|status|markers?|events?|sync",
    "counter|packet|package|index|time(stamps?)?|interpolated?|validation|battery",
    "(raw)?cq|eq|hsi|quality|impedances?",
    "mot|acc(el(erometer)?)?[xyz]?|gyro?(scope)?[xyz]?|mag(netometer)?[xyz]|magnetometer|quaternion",
    "pow|delta|theta|alpha|beta|gamma|hfa",
    "aux|analog|digital|ergo|photic|photo(diode|sensor)|force",
    "[a-z]{0,3}(eog|ecg|ekg|emg)[a-z]{0,2}|ppg|gsr|eda|resp|plet|temp|spo2",
)
_NOT_BRAIN = re.compile(rf"(^|[^a-z])({'|'.join(_SENSORS)})($|[^a-z])|^(mc|pm|fe)\.")
_SPARE = re.compile(r"cm|cms|drl|(x|exg|ext|bip|dc|erg)[\s_-]*\d+")
_WORD = re.compile(r"[a-z]{4}")
_BRAIN_WORD = re.compile(r"eeg|ecog|lfp|chan|electrode|-v?ref")


def canonical(name: str) -> str:
    """The form in which `Cz..`, `CZ`, `RAW_Cz` and `EEG Cz-REF` are one, and so are `T5` and `P7`."""
    bare = _DECORATION.sub("", name.strip().casefold())
    return _OLD_NAMES.get(bare, bare)


def electrodes(names: Sequence[str]) -> list[str]:
    """The canonical names, less a reference that they share: `O1-Pz` is `o1`, but not in a bipolar chain."""
    bare = [canonical(name) for name in names]
    pairs = [None if is_sensor(name) else _REFERENCED.fullmatch(name) for name in bare]
    references = [pair[2] for pair in pairs if pair]
    if len(references) < 2 or len(set(references)) > 1:
        return bare
    return [canonical(pair[1]) if pair else name for name, pair in zip(bare, pairs, strict=True)]


def is_site(name: str) -> bool:
    """Whether it names a place of the 10-05 system."""
    return bool(_SITE.fullmatch(canonical(name)))


def is_sensor(name: str) -> bool:
    """Whether it names something other than brain signal, in any company."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)  # as in HardwareMarker
    return any(_NOT_BRAIN.search(text.casefold()) for text in (name, words))


def brain_names(names: Sequence[str]) -> list[str]:
    """Those that carry brain signal. Some names depend on their company: `EXG1` may be all that there is."""
    sites = {name: site for name, site in zip(names, electrodes(names), strict=True) if not is_sensor(name)}
    n_placed = sum(map(is_site, sites.values()))
    spare = {name for name, site in sites.items() if _SPARE.fullmatch(site)}
    if not n_placed and 2 * len(spare) > len(sites):
        spare = set()
    if n_placed > 1:  # among electrodes, a word such as Attention names something else
        worded = {name for name, site in sites.items() if _WORD.search(site) and not is_site(site)}
        spare |= {name for name in worded if not _BRAIN_WORD.search(sites[name])}
    return [name for name in names if name in sites and name not in spare]
