"""Writes the JSON Schema of every message beside this file."""

import json
from pathlib import Path
from typing import Any

from bci_online import events

MESSAGES = (
    events.Scores,
    events.Decision,
    events.Command,
    events.Heartbeat,
    events.Button,
    events.Scan,
    events.Speech,
    events.Lapse,
    events.Control,
    events.Reply,
    events.Progress,
    events.Status,
)


def schema(message: type[events.Message]) -> dict[str, Any]:
    described = message.model_json_schema()
    for field in described["properties"].values():
        del field["title"]
        if field.get("default", ...) is None:  # such a field is left out, never sent as null
            del field["default"]
            field.update(field.pop("anyOf")[0])
    if message is events.Control:
        described["additionalProperties"] = False
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **described}


if __name__ == "__main__":
    for message in MESSAGES:
        path = Path(__file__).with_name(f"{message.__name__.lower()}.json")
        path.write_text(json.dumps(schema(message), indent=2) + "\n")
