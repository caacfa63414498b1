"""`cacc scenarios`."""

from argparse import Namespace
from pathlib import Path

from cacc_ros.errors import InputError
from cacc_ros.files.results.folder import input_files, refuse_existing, write_new
from cacc_ros.files.scenarios import load_scenario, shipped_scenarios


def main(arguments: Namespace) -> None:
    """List the shipped ones, or copy one."""
    shipped, name = shipped_scenarios(), arguments.name
    if name is None and arguments.out:
        raise InputError("--out needs the name of the scenario to copy")
    if name is None:
        for each, path in shipped.items():
            print(f"{each:<{max(map(len, shipped))}}  {_purpose(path)}")
        print("\nTo edit one, copy it: cacc scenarios highway --out mine.yaml")
    elif name not in shipped:
        raise InputError(f"no shipped scenario is named {name}; there are {', '.join(shipped)}")
    else:
        _copy(shipped[name], arguments.out or Path(f"my_{name}.yaml"))


def _purpose(path: Path) -> str:
    """The first sentence of its opening comment."""
    comment = path.read_text("utf-8").splitlines()[0].removeprefix("# ")
    return comment.partition(". ")[0].removesuffix(".")


def _copy(source: Path, out: Path) -> None:
    """With its comments, and with the files that it names where it expects them."""
    if out.is_dir() or out.suffix.lower() not in (".yaml", ".yml"):
        out /= source.name
    refuse_existing([out])
    for key, path in load_scenario(source).traces.items():
        folder = out.parent / path.parent.relative_to(source.parent.absolute())
        files = input_files(key, path).items()
        write_new(folder, {name: it for name, it in files if not _holds(folder / name, it)})
    write_new(out.parent, {out.name: source.read_bytes()})
    print(f"Saved {out}. Edit it, and then run: cacc simulate {out}")


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
