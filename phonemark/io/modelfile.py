"""Model files: a tree of dataclasses as an .npz with a JSON header, never a pickle.

The header holds the tree. An array in it is ``{"$array": member}`` and a dataclass is
``{"$kind": name, field: value, ...}``. Only classes marked with `stored` are ever built.
"""

import dataclasses
import hashlib
import importlib
import io
import json
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from phonemark.arrays import Array
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write

FORMAT_VERSION = 2  # it adds kinds, and fields whose defaults give the behaviour of version 1
T = TypeVar("T")
_DAMAGE = OSError, EOFError, LookupError, TypeError, ValueError, RuntimeError, SyntaxError, zipfile.BadZipFile
_CLASSES: dict[str, type] = {}
_KINDS: dict[type, str] = {}
_RENAMED: dict[str, dict[str, str]] = {}


def stored(kind: str, renamed: Mapping[str, str] | None = None) -> Callable[[type[T]], type[T]]:
    """Let a dataclass be saved as `kind`. That name and its fields' names become file format.

    `renamed` gives a field's name in files, which stays, and its name in the class.
    """
    _RENAMED[kind] = dict(renamed or {})

    def register(cls: type[T]) -> type[T]:
        _CLASSES[kind], _KINDS[cls] = cls, kind
        return cls

    return register


def save_model(path: str | Path, model: object) -> None:
    """Write stored dataclasses, arrays, lists, dicts and scalars. Equal models give equal bytes."""
    arrays: dict[str, Array] = {}
    header = {"format": "phonemark", "version": FORMAT_VERSION, "model": _encode(model, "model", arrays)}
    arrays["header"] = np.frombuffer(json.dumps(header, ensure_ascii=False).encode(), np.uint8)
    with atomic_write(path, "wb") as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(name + ".npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def digest_of(model: object) -> str:
    """A hash of what would be saved. A field at its default is left out, so new fields change nothing."""
    digest = hashlib.sha256()
    if isinstance(model, np.ndarray):
        digest.update(np.ascontiguousarray(model, np.float64).tobytes())
    elif dataclasses.is_dataclass(model):
        for field in dataclasses.fields(model):
            value = getattr(model, field.name) if field.init else field.default
            if not (type(value) is type(field.default) and value == field.default):
                digest.update(digest_of(value).encode())
    elif isinstance(model, dict | list | tuple):
        for item in model.items() if isinstance(model, dict) else model:
            digest.update(digest_of(item).encode())
    else:
        digest.update(json.dumps(model.item() if isinstance(model, np.generic) else model).encode())
    return digest.hexdigest()


def load_model(path: str | Path, expected: type[T]) -> T:
    """Read a model file that holds an `expected`; `object` accepts any."""
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(_read_array(archive, "header").tobytes())
            if header["version"] > FORMAT_VERSION:
                raise InputError(f"{path}: format version {header['version']} is too new; upgrade phonemark")
            kind = header["model"].get("$kind") if isinstance(header["model"], dict) else None
            if expected in _KINDS and kind != _KINDS[expected]:
                raise InputError(f"{path}: holds a '{kind}' where a '{_KINDS[expected]}' is needed")
            model = _decode(header["model"], archive)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except _DAMAGE:
        raise InputError(f"{path}: not a phonemark model file, or a damaged one") from None
    if not isinstance(model, expected):
        raise InputError(f"{path}: holds a '{kind}' where a {expected.__name__} is needed")
    return model


def _encode(value: Any, name: str, arrays: dict[str, Array]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[name] = value
        return {"$array": name}
    if dataclasses.is_dataclass(value):
        kind = _KINDS[type(value)]
        in_file = {in_class: old for old, in_class in _RENAMED[kind].items()}
        fields = {
            in_file.get(f.name, f.name): getattr(value, f.name) for f in dataclasses.fields(value) if f.init
        }
        return {"$kind": kind} | {key: _encode(item, f"{name}.{key}", arrays) for key, item in fields.items()}
    if isinstance(value, dict):  # as pairs, because keys may be users' words
        return {"$dict": [[k, _encode(v, f"{name}.{i}", arrays)] for i, (k, v) in enumerate(value.items())]}
    if isinstance(value, list | tuple):
        items = [_encode(item, f"{name}.{i}", arrays) for i, item in enumerate(value)]
        return {"$tuple": items} if isinstance(value, tuple) else items
    return value.item() if isinstance(value, np.generic) else value


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    """Members are not compressed, so an array can claim no more memory than the file has bytes."""
    if archive.getinfo(name + ".npy").compress_type != zipfile.ZIP_STORED:
        raise ValueError(name)
    content = archive.read(name + ".npy")
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
    array = np.frombuffer(content, dtype, offset=stream.tell())  # which refuses Python objects
    return array.reshape(shape, order="F" if by_columns else "C").copy()


def _decode(value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return [_decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    if "$array" in value:
        return _read_array(archive, value["$array"])
    if "$tuple" in value:
        return tuple(_decode(value["$tuple"], archive))
    if "$dict" in value:
        return {key: _decode(item, archive) for key, item in value["$dict"]}
    cls = _class_of(value["$kind"])
    in_class = _RENAMED[value["$kind"]]
    fields = {name: _decode(item, archive) for name, item in value.items() if name != "$kind"}
    return cls(**{in_class.get(name, name): item for name, item in fields.items()})


def _class_of(kind: str) -> type:
    """The package's module that defines a kind is imported when a file first names it."""
    if kind not in _CLASSES:
        package, mark = Path(__file__).parent.parent, f'@stored("{kind}"'.encode()
        if source := next((path for path in package.glob("*/*.py") if mark in path.read_bytes()), None):
            importlib.import_module(f"{package.name}.{source.parent.name}.{source.stem}")
    return _CLASSES[kind]
