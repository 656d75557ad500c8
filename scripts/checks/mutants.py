"""Leaves out each error term of the guarantee in turn, in a copy of the package, and runs its tests."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
TESTS, GROUP_TESTS = "tests/stages/test_enclosure.py", "tests/analysis/test_group_enclosure.py"

# Name: (file in stages/enclosure, a pattern that occurs once, what takes its place)
MUTANTS = {
    "a cdf leaves its chord": ("cover", r"np\.maximum\(rises - np\.maximum\(least, 0\), 0\) \+ ", ""),
    "interpolation between nodes": ("cover", r"1\.01 \* bend", "0 * bend"),
    "the first cell": ("cover", r"radius\[0\] = families[^\n]*", "radius[0] = 0"),
    "the width of a cell": ("cover", r"return cdf, apart \+ ", "return cdf, "),
    "a jump within a cell": (
        "cover",
        r"upper\[1:\] - cdf\[:-1\], cdf\[1:\] - lower\[:-1\]",
        "(upper - cdf)[1:], (cdf - lower)[1:]",
    ),
    "the tail that is cut off": ("cover", r"left \+ 1 - cdf\[-2\]\.min\(\)", "0"),
    "interpolation of a slip": ("chord_errors", r" \+ _largest\(self\._bow\(slip\), -reach - 1, 0\)", ""),
    "the radius moves with a slip": ("chord_errors", r", -reach, reach\s*\)", ", 0, 0)"),
    "interpolation of the means": ("chord_errors", r"self\.cells\) / 8", "self.cells) * 0"),
    "the radius while running": (
        "chord_errors",
        r"_upper_means\(self\._radius, ",
        "_upper_means(0 * self._radius, ",
    ),
    "the radius beyond the table": ("upper_bounds", r"reading\.tail\[:, None\]", "0 * reading.tail[:, None]"),
    "concave kinks": (
        "upper_bounds",
        r"self\._product\(sweep\.sag, concave",
        "self._product(sweep.sag, 0 * concave",
    ),
    "the radius at tau": ("upper_bounds", r"radius \* np\.abs\(last\)", "0"),
    "the cdf at tau bulges up": ("upper_bounds", r"above \* np\.maximum\(last, 0\)", "0"),
    "the cdf at tau bulges down": ("upper_bounds", r"below \* np\.maximum\(-last, 0\)", "0"),
    "the age at the call moves": ("upper_bounds", r"np\.maximum\(-self\._slopes, 0\)", "(0 * self._slopes)"),
    "the radius while waiting": (
        "upper_bounds",
        r"radius \+ np\.maximum\(above, below\)",
        "np.maximum(above, below)",
    ),
    "the chance to be dead bulges": ("upper_bounds", r"radius \+ np\.maximum\(above, below\)", "radius"),
    "a product of two lines": ("upper_bounds", r"axis=0\)\) / 4", "axis=0)) * 0"),
    "the wait is concave": ("upper_bounds", r"self\._step / 8", "0"),
    "the error of the wait": ("upper_bounds", r"off\.sum\(axis=0\)", "0"),
    "the error at time 0": ("upper_bounds", r"terms\.runs \* self\._run_error\[0\]", "0"),
}

# The same for several running units, with files from the package's root
_ROUNDED, _GROUP = "stages/rounded", "solvers/guaranteed/early_late"
_ENVELOPE = "solvers/guaranteed/envelope_spares"
GROUP_MUTANTS = {
    "early ends are rounded down": (_ROUNDED, r"np\.minimum\(nodes \+ 1, self\._steps\)", "nodes"),
    "late ends are rounded up": (_ROUNDED, r"nodes if self\._side > 0 else ", ""),
    "the side of the envelope": (_ROUNDED, r"own_ends\)\[sign > 0\]", "own_ends)[sign < 0]"),
    "the end of a location": (_ROUNDED, r"location\[sign < 0\]", "location[sign > 0]"),
    "the age at a call": (_ROUNDED, r"own\.ageing, -side", "own.ageing, side"),
    "the age at which it is dead": (_ROUNDED, r"opposite\.ageing, side", "opposite.ageing, -side"),
    "the dormancy at which it is dead": (_ROUNDED, r"opposite\.ageing, side", "own.ageing, side"),
    "the cdf by which it is dead": (_ROUNDED, r"ages, side\)\[", "ages, -side)["),
    "the end of a start": (_ROUNDED, r"start_probability\[side > 0\]", "start_probability[side < 0]"),
    "the end of a switch": (_ROUNDED, r"switch_probability\[side > 0\]", "switch_probability[side < 0]"),
    "the side of the envelope spare": (_ENVELOPE, r"np\.minimum if side > 0", "np.minimum if side < 0"),
    "an envelope spare ages": (_ENVELOPE, r"rule\.ages\(", "not len("),
    "a dead spare needs no switch": (_GROUP, r"1 - unit\.dead\[-1\] if side > 0 else 1", "1"),
    "hot spares still need a switch": (_GROUP, r"called\[-1\] \+ stranded\[-1\]\n", "called[-1]\n"),
    "unsure switches, below": (_GROUP, r"late\.called - unsure", "late.called"),
    "unsure switches, above": (_GROUP, r"early\.called \+ unsure", "early.called"),
    "alive at the end of a step": (_GROUP, r"late\.dead\[:, 1:\]", "late.dead[:, :-1]"),
    "the side of the wait": (_GROUP, r"called\[1 - end,", "called[end,"),
    "the sign of a running cost": (_GROUP, r"\(drops > 0\) == end", "end"),
}


def survivors(of_groups: bool) -> list[str]:
    passed = []
    mutants, tests, place = (
        (GROUP_MUTANTS, GROUP_TESTS, "") if of_groups else (MUTANTS, TESTS, "stages/enclosure")
    )
    for name, (module, pattern, replacement) in mutants.items():
        with tempfile.TemporaryDirectory() as folder:
            for part in ("jaxstandby", "tests"):
                shutil.copytree(ROOT / part, Path(folder, part))
            shutil.copy(ROOT / "pyproject.toml", folder)
            file = Path(folder, "jaxstandby", place, f"{module}.py")
            text, count = re.subn(pattern, replacement, file.read_text("utf-8"))
            if count != 1:
                sys.exit(f"the pattern for {name!r} occurs {count} times")
            file.write_text(text, "utf-8")
            ended = subprocess.run(
                [sys.executable, "-m", "pytest", "-xq", "-m", "", tests],
                cwd=folder,
                capture_output=True,
                text=True,
            )
        caught = bool(re.search(r"^E +(AssertionError|assert)", ended.stdout, re.MULTILINE))
        print(f"{'caught' if caught else 'SURVIVED'}: {name}", flush=True)
        passed += [name] * (not caught)
    return passed
