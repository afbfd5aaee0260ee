import subprocess
import sys

import pytest

from simstudy.cli.listing import REGISTRIES


def test_help_loads_no_library():
    code = "import sys; from simstudy.cli import main\ntry: main(['--help'])\nexcept SystemExit: print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "reproduce" in loaded and not {"numpy", "pandas", "hydra", "numba"} & set(loaded)


def test_list_shows_every_definition(cli):
    listing = cli("list").out
    assert all(f"  {definition.name}" in listing for registry in REGISTRIES.values() for definition in registry)
    assert "league" in listing and "- rho (a number < 0 or true; optional)" in listing
    assert "H = (1/k) sum" in cli("list", "hill").out
    assert "Did you mean 'hill'" in cli("list", "hil", status=2).err


def test_new_never_replaces_a_file(cli, tmp_path):
    (tmp_path / "mine.py").write_text("precious")
    assert "mine.py exists" in cli("new", "mine", status=2).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_asymptotics(cli):
    out = cli("asymptotics", "--gamma", "1/2", "--rho", "-1", "--n", 1000, "--beta", 1).out
    hill = next(line.split() for line in out.splitlines() if line.startswith("hill"))
    assert float(hill[-2]) == pytest.approx((4 * 1000**2 / 2) ** (1 / 3), rel=1e-4)
    assert "Best at optimal levels: gpd_ml." in cli("asymptotics", "--gamma", "0.4", "--rho", "-1", "--l", 1).out
    assert "--rho: must be" in cli("asymptotics", "--gamma", "1", "--rho", "1", status=2).err
