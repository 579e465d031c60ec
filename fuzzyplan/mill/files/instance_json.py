"""The instance JSON: a mill as nested lists, for programs."""

import datetime
from contextlib import suppress
from pathlib import Path

import numpy as np

from fuzzyplan.mill.data import Mill
from fuzzyplan.mill.files.disk import json_bytes, misspelt_keys, naming, read_json
from fuzzyplan.mill.quantities import QUANTITIES
from fuzzyplan.mill.validation import DataError

AXES = ["billets", "bars", "grades", "days"]
FIELDS = {key: key for key in [*AXES, "first_date"]} | {
    quantity.key: name for name, quantity in QUANTITIES.items()
}
REQUIRED = [*AXES, *(quantity.key for quantity in QUANTITIES.values() if not quantity.optional)]


def read_instance(path: Path) -> Mill:
    document = read_json(path)
    with naming(path):
        missing = [f'"{key}"' for key in REQUIRED if key not in document]
        faults = misspelt_keys(document, list(FIELDS))
        if missing:
            faults.append(f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing.")
        if faults:
            raise DataError(faults)
        given = {name: document[key] for key, name in FIELDS.items() if key in document}
        # What does not convert is left for the mill's own checks to name.
        with suppress(KeyError, TypeError, ValueError):
            given["first_date"] = datetime.date.fromisoformat(given["first_date"])
        if isinstance(given["days"], float) and given["days"].is_integer():
            given["days"] = int(given["days"])
        return Mill(**given)


def instance_bytes(mill: Mill) -> bytes:
    document = {key: np.asarray(getattr(mill, name)).tolist() for key, name in FIELDS.items()}
    return json_bytes(document | {"first_date": mill.first_date and mill.first_date.isoformat()})
