import subprocess
import sys

from tests.support.running import MANAGE, RunningPortal


def test_the_built_wheel_runs_the_demo_from_any_folder(demo_home, tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, MANAGE.parent]
    subprocess.run(build, check=True, cwd=tmp_path)
    (wheel,), target = tmp_path.glob("*.whl"), tmp_path / "installed"
    subprocess.run([sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "-t", target, wheel], check=True)

    with RunningPortal(demo_home(), "demo", program=target / "bin/tieline", PYTHONPATH=str(target)) as portal:
        assert str(target) in portal.succeed("shell", "--command", "import portal; print(portal.__file__)")
        static = MANAGE.parent / "static"
        assets = [f"/static/{file.relative_to(static)}" for file in static.rglob("*") if file.is_file()]
        assert assets
        for path in ["/accounts/login/", "/demo/tour/", "/api/docs/", *assets]:
            assert portal.status(path) == 200, path
