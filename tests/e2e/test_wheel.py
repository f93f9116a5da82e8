import sys
import sysconfig
import venv
from pathlib import Path

from tests.support.cells import ROOT
from tests.support.processes import run


def test_installed_from_a_wheel_it_runs_from_another_folder(start, tmp_path):
    built = run("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT, program=sys.executable)
    assert built.returncode == 0, built.stderr
    home = tmp_path / "env"
    venv.create(home)
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    python = Path(paths["scripts"]) / Path(sys.executable).name
    install = ("-m", "pip", "--python", python, "install", "--no-deps", "--no-index")
    assert run(*install, *tmp_path.glob("*.whl"), program=sys.executable).returncode == 0
    # The dependencies are borrowed, but not the editable install: its .pth file is not read.
    (Path(paths["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    found = run("-c", "import config; print(config.__file__)", program=python, cwd=tmp_path)
    assert Path(found.stdout.strip()).is_relative_to(home)

    (tmp_path / "config.py").write_text("raise SystemExit('shadowed')")
    demo = start("demo", "--port", 0, program=Path(paths["scripts"]) / "cellwatch")
    demo.state_where(lambda state: state["verdict"] == "valid")
    files = [
        "/",
        "/plotly.min.js",
        *(
            f"/{x.relative_to(ROOT / 'dashboard').as_posix()}"
            for x in ROOT.glob("dashboard/page/**/*.*")
        ),
    ]
    assert {demo.http.get(demo.url + file).status_code for file in files} == {200}
