"""A Model as a Dataset of plain arrays and JSON, and back."""

import dataclasses
import inspect
import json
from typing import Any

import numpy as np
import xarray as xr

from fd_core.basics.arrays import read_only
from fd_core.basics.errors import InputError
from fd_core.basics.options import checked_options
from fd_core.model import Model
from fd_core.models.fitting import as_counted, restored
from fd_core.models.protocol import Candidate, Family
from fd_core.models.registry import EXACT_FAMILIES, METHODS, options_of
from fd_core.sampling.probe_records import PROBE_KINDS, Probes
from fd_core.sampling.sample import Sample
from fd_core.storage.format1 import kernels, outliers

_REFIT = (
    "Load it with the version that saved it, or give its path to fd.fit to fit its sample anew."
)


def as_dataset(model: Model) -> xr.Dataset:
    sample = model.sample
    variables: dict[str, Any] = {"spectra": (("submatrix", "eigenvalue"), sample.spectra)}
    if sample.matrices:
        variables["matrices"] = (("submatrix", "row", "column"), np.stack(sample.matrices))
    if sample.nested:
        variables["nested"] = ("nested_eigenvalue", np.concatenate(sample.nested))
        variables["nested_sizes"] = ("nested_submatrix", [len(each) for each in sample.nested])
    candidates = [
        _encoded_fields(candidate, f"candidate{number}", variables)
        for number, candidate in enumerate(model.fit.candidates)
    ]
    attrs = {
        "method": model.method,
        "options": json.dumps(dict(model.options)),
        "candidates": json.dumps(candidates),
        "tolerance": sample.tolerance,
        "noise": sample.noise,
        "drawn_from": sample.drawn_from or "",
        "centre": model.fit.units[0],
        "scale": model.fit.units[1],
        "outliers": json.dumps(model.fit.outlier_counts),
        **({} if sample.size is None else {"size": sample.size}),
    }
    if sample.probes is not None:
        fields = _encoded_fields(sample.probes, "probes", variables)
        attrs["probes"] = json.dumps({"kind": sample.probes.kind, "fields": fields})
    return xr.Dataset(variables, attrs=attrs)


def stored_sample(dataset: xr.Dataset) -> Sample:
    # Format 1 does not say, but there a Sample's size and matrices came from fd.submatrix.
    presumed = "entries" if "size" in dataset.attrs and "matrices" in dataset else None
    return Sample(
        dataset["spectra"].values,
        tuple(dataset["matrices"].values) if "matrices" in dataset else (),
        dataset.attrs.get("size"),
        float(dataset.attrs["tolerance"]),
        float(dataset.attrs["noise"]),
        _stored_probes(dataset) if "probes" in dataset.attrs else None,
        dataset.attrs.get("drawn_from", presumed) or None,
        _stored_nested(dataset) if "nested" in dataset else (),
    )


def _stored_nested(dataset: xr.Dataset) -> tuple[Any, ...]:
    return tuple(np.split(dataset["nested"].values, np.cumsum(dataset["nested_sizes"].values)[:-1]))


def _stored_probes(dataset: xr.Dataset) -> Probes:
    record = json.loads(dataset.attrs["probes"])
    return _built(PROBE_KINDS[record["kind"]], record["fields"], dataset)


def stored_model(dataset: xr.Dataset) -> Model:
    attrs = dataset.attrs
    method = attrs["method"]
    try:
        options = checked_options(method, options_of(method), json.loads(attrs["options"]))
    except InputError as error:
        raise InputError(f"It is from another version: {error} {_REFIT}") from None
    candidates = [_built(Candidate, each, dataset) for each in json.loads(attrs["candidates"])]
    sample = stored_sample(dataset)
    is_first = attrs["format_version"] == 1
    counting = outliers.counted if is_first else as_counted(json.loads(attrs["outliers"]))
    if is_first:
        candidates = kernels.migrated(sample, method, candidates)
    model = Model(restored(sample, method, options, tuple(candidates), counting))
    # The fit is in standard units, and those are worked out from the sample again.
    units = model.fit.units
    if not np.allclose(units, (attrs["centre"], attrs["scale"]), 1e-9, 1e-9 * units[1]):
        raise InputError(f"Its fit is in the units of another version. {_REFIT}")
    return model


def _encoded_fields(record: Any, name: str, variables: dict[str, Any]) -> dict[str, Any]:
    return {
        field.name: _encoded(getattr(record, field.name), f"{name}_{field.name}", variables)
        for field in dataclasses.fields(record)
        if field.init
    }


def _encoded(value: Any, name: str, variables: dict[str, Any]) -> Any:
    """A field as JSON. Arrays go into `variables`, and the JSON points to them."""
    if isinstance(value, Family):
        return {"kind": value.kind, "fields": _encoded_fields(value, name, variables)}
    if isinstance(value, np.ndarray | complex):
        variables[name] = ([f"{name}_{axis}" for axis in range(np.ndim(value))], value)
        return {"variable": name}
    if isinstance(value, tuple | list):
        return [_encoded(each, f"{name}_{n}", variables) for n, each in enumerate(value)]
    return value.item() if isinstance(value, np.generic) else value


def _decoded(value: Any, dataset: xr.Dataset) -> Any:
    if isinstance(value, list):
        return tuple(_decoded(each, dataset) for each in value)
    if not isinstance(value, dict):
        return value
    if "variable" in value:
        return read_only(dataset[value["variable"]].values)[()]
    families = {family.kind: family for method in METHODS.values() for family in method.families}
    families |= {family.kind: family for family in (*kernels.FAMILIES, *EXACT_FAMILIES)}
    if value["kind"] not in families:
        raise InputError(f"Its fit, of kind {value['kind']!r}, is from another version. {_REFIT}")
    return _built(families[value["kind"]], value["fields"], dataset)


def _built(record: type, fields: dict[str, Any], dataset: xr.Dataset) -> Any:
    try:
        inspect.signature(record).bind(**fields)
    except TypeError as error:
        raise InputError(f"Its fit is from another version ({error}). {_REFIT}") from None
    return record(**{name: _decoded(value, dataset) for name, value in fields.items()})
