"""Follows the Dockerfile's steps in clean Debian roots, where there is no Docker engine.

    sudo python3 deploy/follow_dockerfile.py [--build-arg 'PIP_OPTIONS=--no-binary obspy']

The result must pass `doctor` as its user, and then measure a day of ObsPy's sample data.
Needs debootstrap and 4 GB in the temporary folder. The mirror, the package index and the
certificates are those of this machine's apt and pip.
"""

import argparse
import ast
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from string import Template

PROJECT = Path(__file__).resolve().parents[1]
BASE_IMAGE = "python:3.11-slim-bookworm"
SUITE = "bookworm"
BASE_PACKAGES = "ca-certificates netbase tzdata python-is-python3 python3-venv libpython3-dev"
"""Debian's Python 3.11 and its headers stand in for those that the image has in /usr/local."""
BASE_PATH = "/usr/local/bin:/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin"
PIP_SETTINGS = ("index-url", "trusted-host", "proxy", "cert", "timeout", "default-timeout")
OWN_MOUNTS = ("unshare", "--mount", "--pid", "--fork", "--kill-child")
"""Whatever a step mounts or starts ends with it."""
CHECK = """
id
! command -v gcc || exit 1
stationwatch doctor
obspy=$(python -c 'import obspy; print(obspy.__path__[0])')
grep Tag: "$obspy"-*.dist-info/WHEEL
mkdir /tmp/archive && cp "$obspy"/signal/tests/data/IUANMO.seed /tmp/archive
cp "$obspy"/signal/tests/data/IUANMO.xml /tmp/archive
stationwatch add /tmp/archive
stationwatch run
stationwatch doctor
"""


@dataclass
class Stage:
    root: Path
    user: str = "0"
    variables: dict[str, str] = field(
        default_factory=lambda: {"PATH": BASE_PATH, "LANG": "C.UTF-8"}
    )
    arguments: dict[str, str] = field(default_factory=dict)
    """Unlike variables, they are gone when the build ends."""

    def run(self, script: str, extra: dict[str, str]) -> None:
        rows = (line.split(":") for line in (self.root / "etc/passwd").read_text().splitlines())
        _, _, user, group, _, home, _ = next(row for row in rows if self.user in (row[0], row[2]))
        variables = {"HOME": home} | extra | self.variables
        enter = ["chroot", f"--userspec={user}:{group}", str(self.root), "env", "-i"]
        enter += [f"{name}={value}" for name, value in variables.items()]
        mounts = 'mount -t proc proc "$0/proc" && mount -t tmpfs shm "$0/dev/shm" && "$@"'
        call(*OWN_MOUNTS, "sh", "-c", mounts, self.root, *enter, "/bin/sh", "-c", script)


def call(*words: str | Path) -> None:
    if status := subprocess.run(words, stdin=subprocess.DEVNULL).returncode:
        sys.exit(f"FAILED with status {status}")


def instructions(dockerfile: str) -> Iterator[tuple[str, str]]:
    joined = re.sub(r"(?m)^\s*#.*\n", "", dockerfile).replace("\\\n", "")
    for line in filter(str.strip, joined.splitlines()):
        word, rest = line.split(maxsplit=1)
        yield word.upper(), rest


def apt_mirror() -> str:
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    mirrors = subprocess.check_output(query, text=True).split()
    return mirrors[0] if mirrors else sys.exit("apt knows no Debian mirror; run apt-get update")


def pip_variables() -> dict[str, str]:
    """Only the way to the index: local wheels and constraints would make the root less clean."""
    listed = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    found = re.findall(r"(?m)^(?:global|install|:env:)\.([\w-]+)=(.*)$", listed)
    return {
        f"PIP_{name.upper().replace('-', '_')}": ast.literal_eval(value)
        for name, value in sorted(found, key=lambda pair: pair[0])
        if name in PIP_SETTINGS
    }


def make_base(root: Path) -> None:
    call(*OWN_MOUNTS, "debootstrap", "--variant=minbase", SUITE, root, apt_mirror())
    shutil.copy("/etc/hosts", root / "etc/hosts")
    install = f"apt-get install --yes --no-install-recommends {BASE_PACKAGES}"
    script = f"{install} && apt-get clean && rm -r /var/lib/apt/lists/*"
    Stage(root).run(script, {"DEBIAN_FRONTEND": "noninteractive"})


def copy_context(target: Path) -> None:
    """Understands the one form that .dockerignore has: nothing, but for the names after `!`."""
    lines = (PROJECT / ".dockerignore").read_text().split()
    ignored = [line.removeprefix("**/") for line in lines if line.startswith("**/")]
    target.mkdir()
    for name in (line[1:] for line in lines if line.startswith("!")):
        if (PROJECT / name).is_dir():
            shutil.copytree(PROJECT / name, target / name, ignore=shutil.ignore_patterns(*ignored))
        else:
            shutil.copy(PROJECT / name, target)


def build(folder: Path, given: dict[str, str]) -> Stage:
    """Returns the last stage."""
    base, roots, pip = folder / "base", {"": folder / "context"}, pip_variables()
    copy_context(roots[""])
    make_base(base)
    if certificates := pip.get("PIP_CERT"):
        pip["PIP_CERT"] = "/etc/pip-certificates"
        shutil.copy(certificates, base / "etc/pip-certificates")
    stage = Stage(base)
    for number, (word, rest) in enumerate(instructions((PROJECT / "Dockerfile").read_text())):
        print(f"\n== {word} {rest}", flush=True)
        words = shlex.split(rest)
        pairs = dict(each.partition("=")[::2] for each in words)
        if word == "FROM" and words[0] == BASE_IMAGE:
            stage = Stage(folder / f"stage-{number}")
            roots[words[-1]] = stage.root
            call("cp", "--archive", base, stage.root)
        elif word == "RUN":
            stage.run(rest, pip | stage.arguments)
        elif word == "COPY":
            *_, source, target = words
            origin = roots[pairs.get("--from", "")] / source.lstrip("/")
            call("cp", "--archive", "--no-target-directory", origin, f"{stage.root}/{target}")
        elif word == "ARG":
            stage.arguments |= {name: given.get(name, value) for name, value in pairs.items()}
        elif word == "ENV":
            known = stage.arguments | stage.variables
            stage.variables |= {n: Template(value).substitute(known) for n, value in pairs.items()}
        elif word == "USER":
            stage.user = rest
        elif word not in ("EXPOSE", "CMD"):
            sys.exit(f"cannot follow {word} {rest}")
    return stage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--build-arg", action="append", default=[], metavar="NAME=VALUE")
    given = dict(each.partition("=")[::2] for each in parser.parse_args().build_arg)
    with tempfile.TemporaryDirectory(prefix="stationwatch-image-") as folder:
        stage = build(Path(folder), given)
        print("\n== The check", flush=True)
        stage.run(f"set -ex{CHECK}", {})
    print("PASSED")


if __name__ == "__main__":
    main()
