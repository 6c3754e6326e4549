import subprocess
import sys

import pytest


@pytest.fixture
def fbmc(tmp_path):
    """Runs the command as a user would, in a scratch folder, and checks its exit code."""

    def run(*arguments, code=0):
        result = subprocess.run(
            [sys.executable, "-m", "fbmc_cli", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        assert result.returncode == code, result.stderr
        assert "Traceback" not in result.stderr
        return result

    return run
