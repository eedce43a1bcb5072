"""Table specifiers, such as ark,t:- and ark,scp:a.ark,a.scp."""

from dataclasses import dataclass

from phonemark.errors import InputError

_FLAGS = {"b", "t", "f", "nf", "p", "np", "s", "ns", "cs", "ncs", "o", "no", "bg"}


@dataclass(frozen=True)
class Specifier:
    ark: str | None
    scp: str | None
    flags: frozenset[str]

    @classmethod
    def parse(cls, text: str) -> "Specifier":
        prefix, colon, name = text.partition(":")
        words = [word.strip() for word in prefix.split(",")]
        kinds = [word for word in words if word in ("ark", "scp")]
        if not colon or not kinds or len(kinds) != len(set(kinds)):
            kind = "scp" if text.endswith(".scp") else "ark"
            raise InputError(f"'{text}' is not a table specifier; did you mean {kind}:{text}?")
        if unknown := set(words) - _FLAGS - set(kinds):
            raise InputError(f"'{text}': '{min(unknown)}' is not one of {', '.join(sorted(_FLAGS))}")
        names = [name]
        if len(kinds) == 2:  # a folder's name may hold a comma too
            cut = name.find(f".{kinds[0]},")
            names = [name[: cut + 4], name[cut + 5 :]] if cut >= 0 else name.split(",", 1)
            if len(names) != 2:
                raise InputError(f"'{text}' needs two file names with a comma between them")
        files = {kind: name.strip() for kind, name in zip(kinds, names, strict=True)}
        return cls(files.get("ark"), files.get("scp"), frozenset(words) - set(kinds))
