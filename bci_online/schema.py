"""TOML tables as strict pydantic models, with errors that say which key is wrong and why."""

import os
import re
from difflib import get_close_matches
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal, Self, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator

from bci_online.errors import InputError, listing

BACKSLASHES = "write a Windows path with forward slashes, or in 'single quotes'"


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                close = get_close_matches(str(key).casefold(), cls.model_fields, n=1)
                hint = (
                    f"did you mean {close[0]!r}?"
                    if close
                    else f"the keys are {listing(cls.model_fields, 30)}"
                )
                raise ValueError(f"unknown key {listing([key])}; {hint}")
        return given

    @model_validator(mode="before")
    @classmethod
    def _read_as_meant(cls, given: Any) -> Any:
        """Keywords in any letter case, and paths with either slash. People's own names are left alone."""
        if not isinstance(given, dict):
            return given
        meant = dict(given)
        for key, field in cls.model_fields.items():
            if isinstance(text := given.get(key), str):
                kinds = (field.annotation, *get_args(field.annotation))
                words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
                meant[key] = _path(key, text) if Path in kinds else _keyword(text, words)
        return meant

    def beside(self, config: Path) -> Self:
        """The table with every relative path in it taken from the config file's folder."""

        def anchored(value: Any) -> Any:
            if isinstance(value, Table):
                return value.beside(config)
            if isinstance(value, dict):
                return {key: anchored(item) for key, item in value.items()}
            return config.parent / value.expanduser() if isinstance(value, Path) else value

        return self.model_copy(update={key: new for key, old in self if (new := anchored(old)) != old})


def _keyword(text: str, words: list[Any]) -> Any:
    typed = text.strip().casefold().replace("\N{GREEK SMALL LETTER MU}", "u")
    alike = [word for word in words if str(word).casefold() == typed]
    return alike[0] if len(alike) == 1 else text


def _path(key: str, text: str) -> Path:
    if re.search(r"[\0-\x1f]", text):  # in double quotes, the \t of "data\trials" is a tab
        raise ValueError(f"{key} holds a control character, {listing([text])}; {BACKSLASHES}")
    if os.name != "nt" and re.match(r"[a-zA-Z]:[\\/]|\\\\", text):
        raise ValueError(f"{key} is on the Windows drive {PureWindowsPath(text).drive}, which is not here")
    path = Path(text.replace("\\", "/"))
    try:
        path.expanduser()
    except RuntimeError:
        raise ValueError(f"{key} starts with the home folder of an unknown user") from None
    return path


def topic_level(name: str) -> str:
    if not 0 < len(name) <= 64 or not name.isprintable() or set(name) & set("/+#"):
        raise ValueError(
            f"{name!r} goes into an MQTT topic: use 1 to 64 printable characters, without / + or #"
        )
    return name


TopicLevel = Annotated[str, AfterValidator(topic_level)]
T = TypeVar("T", bound=Table)


def validate(model: type[T], given: Any, *where: str) -> T:
    """`given` as a `model`, or an InputError that names each fault by its dotted key below `where`."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        faults = []
        for fault in error.errors()[:5]:
            key = ".".join(str(part) for part in (*where, *fault["loc"]) if part != "[key]")
            cause = fault["msg"].removeprefix("Value error, ")
            faults.append(f"{key}: {cause}" if key else cause)
        raise InputError("; ".join(faults)) from None
