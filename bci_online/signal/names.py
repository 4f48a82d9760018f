"""What a channel's name says: which electrode it is, and whether it carries brain signal at all."""

import re
from collections.abc import Collection, Sequence

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DECORATION = re.compile(r"^(eeg|raw|pol)[\s_:.-]+|[\s_-]+(v?ref|le|avg?|car)$|\.+$")
_SITE = re.compile(
    r"(fp|af|f[ct]?|t[p]?|c[p]?|po?|o|i|oi|af[fp]|ff[ct]|f[ct][ct]|[ct][ct]p|[ct]pp|p[po]o)(z|\d\d?h?)"
)
_REFERENCED = re.compile(r"(.+?)\s*-\s*([a-z]\w*)")
_SENSORS = (
    "trig(ger)?s?|trg|stim?|status|markers?|events?|sync",
    "counter|packet|package|index|time(stamps?)?|interpolated?|validation|v?bat(t|tery)?|rssi",
    "(raw)?cq|eq|hsi|quality|impedances?",
    "mot|acc(el(erometer)?)?[xyz]?|gyro?(scope)?[xyz]?|mag(netometer)?[xyz]|magnetometer|quaternion",
    "pow|delta|theta|alpha|beta|gamma|hfa",
    "aux|analog|dc|ergo|photic|photo(diode|sensor)|force",
    "digital|d(in?|io|o|out)|gpio|ttl|pin",
    "chin|eyes?|[lr]oc|ppg|gsr|eda|resp|plet|temp|s[ap]o2",
)
_SENSOR = re.compile(rf"(^|[^a-z])({'|'.join(_SENSORS)})($|[^a-z])|^(mc|pm|fe)\.")
_BODY = re.compile(
    "emg|eog|ecg|ekg"
)  # these letters meet in no other word, so they count wherever they stand
_SPARE = re.compile(r"cm|cms|drl|(x|exg|ext|bip|erg)[\s_-]*\d+|\$.*")
_BESIDE_SITES = re.compile(r"[ams]\d|cb[12]|nz")  # the ears, the mastoids, a DSI-7's free three, and the like
_WORD = re.compile(r"[a-z]{4}")
_BRAIN_WORD = re.compile(r"eeg|ecog|lfp|chan|electrode|^ch[\W_]*\d")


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


def is_electrode(name: str) -> bool:
    """Whether it starts with a site, as `C3-P3` does, or says in a word that it carries brain signal."""
    return is_site(_first_word(canonical(name))) or bool(_BRAIN_WORD.search(name.casefold()))


def is_muscle(name: str) -> bool:
    """`ChinEMG` is, and `EMG 1: ACC.X` is not."""
    return "emg" in name.casefold() and not _names_device(name)


def is_sensor(name: str) -> bool:
    """Whether it names something other than brain signal, in any company."""
    return bool(_BODY.search(name.casefold())) or _names_device(name)


def brain_names(names: Sequence[str], auxiliary: Collection[str] = ()) -> list[str]:
    """Those that carry brain signal. Some names depend on their company: `EXG1` may be all that there is."""
    free = [name for name in names if name not in auxiliary and not is_sensor(name)]
    bare = dict(zip(free, electrodes(free), strict=True))
    placed = {name for name in free if is_site(_first_word(bare[name]))}
    if placed:  # a prefix says nothing here, since the spare inputs of a cap have it too
        known = placed | {name for name in free if _BESIDE_SITES.fullmatch(_first_word(bare[name]))}
        known |= {name for name in free if _BRAIN_WORD.search(bare[name])}
    else:
        known = set(filter(is_electrode, free))
    spare = {name for name in free if _SPARE.fullmatch(bare[name])}
    unknown, n_muscles = set(free) - known - spare, sum(map(is_muscle, names))
    if not placed and 2 * len(spare) > len(free) + n_muscles:
        known, spare = known | {name for name in spare if bare[name].startswith("exg")}, set()
    is_outnumbered = (known or n_muscles) and (2 * len(unknown) < len(names) or len(unknown) <= n_muscles)
    if not is_outnumbered:  # yet among electrodes, a word such as Attention names something else
        unknown = {name for name in unknown if len(placed) > 1 and _WORD.search(bare[name])}
    return [name for name in free if name not in spare and name not in unknown]


def _first_word(name: str) -> str:
    return re.split(r"[\W_]", name)[0]


def _names_device(name: str) -> bool:
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)  # as in HardwareMarker
    return any(_SENSOR.search(text.casefold()) for text in (name, words))
