"""GNPy checks its JSON with libyang, which wants keys in order and can crash on a bad file."""

from __future__ import annotations

import json
import re
import subprocess
import sys
from typing import Any

from kcd3s.formats.reading.source import Source

# What identifies an entry in the lists of GNPy's models, in the order in which they must come.
LIST_KEYS = (
    "uid", "type_variety", "format", "roadm-path-impairments-id", "from_node", "to_node",
    "from_degree", "to_degree", "degree_uid", "f_min", "frequency", "frequency_offset",
    "coef_order", "date", "name",
)  # fmt: skip
_CHECK = (
    "import json, sys; from gnpy.tools.convert_legacy_yang import yang_to_legacy; "
    "yang_to_legacy(json.load(sys.stdin))"
)
_FAULT = re.compile(
    r'^libyang\[0\]: (.*?)\.?(?: \(path: \w+ location "/[^/]*/(.*)".*)?$', re.MULTILINE
)


def _keys_first(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_keys_first, value))
    if not isinstance(value, dict):
        return value
    names = dict.fromkeys([*(name for name in LIST_KEYS if name in value), *value])
    return {name: _keys_first(value[name]) for name in names}


def checked(source: Source) -> dict[str, Any]:
    """A copy of the JSON that is safe to give to libyang: another process has tried it."""
    data: dict[str, Any] = _keys_first(source.json)
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _CHECK], input=json.dumps(data).encode(), capture_output=True
    )
    fault = _FAULT.search(trial.stderr.decode(errors="replace"))
    if trial.returncode and fault:
        raise source.error(f"GNPy refuses it: {fault[1][:200]}", (fault[2] or "")[:200])
    if trial.returncode < 0:
        raise source.error("GNPy's check of it crashes")
    return data  # GNPy's other errors come again, as exceptions
