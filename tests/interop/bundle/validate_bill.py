"""Holds a bill of materials to CycloneDX's own schema, as the project's library ships it."""

import sys
from pathlib import Path

from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator

flaw = JsonStrictValidator(SchemaVersion.V1_6).validate_str(Path(sys.argv[1]).read_text())
sys.exit(None if flaw is None else str(flaw))
