import json
import runpy
from pathlib import Path

import jsonschema

FOLDER = Path(__file__).parents[1] / "docs" / "schemas"


def test_the_published_schemas_are_those_of_the_messages():
    script = runpy.run_path(str(FOLDER / "generate.py"))
    for message in script["MESSAGES"]:
        published = json.loads((FOLDER / f"{message.__name__.lower()}.json").read_text())
        jsonschema.Draft202012Validator.check_schema(published)
        assert published == script["schema"](message), "run docs/schemas/generate.py"
