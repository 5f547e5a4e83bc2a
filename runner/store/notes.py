"""What a reader should know of a store that is not quite as kcd3s would have left it."""

from __future__ import annotations

import kcd3s
from runner.store.manifest import Manifest
from runner.store.reader import Reader


def notes_on(reader: Reader, manifest: Manifest) -> list[str]:
    known = {cell.name for cell in manifest.cells}
    notes = []
    if strays := reader.parts().keys() - known:
        notes.append(
            f"note: {reader.files.shown} holds rows of {kcd3s.counted(len(strays), 'cell')} that "
            f"no run of it asked for: {kcd3s.name_some(strays, 3)}. They are among the samples, "
            "but not in the summary or the report. If they were copied from another store, move "
            "them away, and join the two with `kcd3s merge`."
        )
    notes += [
        f"note: the {role}s' parameter {name} is in the column {column}, since another column has "
        "that name. If other programs cannot read the files, running a grid into this store or "
        "`kcd3s merge` repairs them."
        for (role, name), column in manifest.parameter_columns.items()
        if column != name
    ]
    return notes
