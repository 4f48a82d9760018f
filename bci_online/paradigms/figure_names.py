"""The figures of `evaluate`, as people read them."""

from bci_online.paradigms.registry import paradigm_of

_WORDS = {"auc": "AUC", "rmse": "RMSE", "r2": "R²", "r": "correlation, r", "p95": "(95th percentile)"}


def figure_name(key: str) -> str:
    words = " ".join(_WORDS.get(word, word) for word in key.split("_"))
    return words[:1].upper() + words[1:]


def figure_unit(kind: str, key: str) -> str:
    return "%" * any(part in key for part in paradigm_of(kind).shares)
