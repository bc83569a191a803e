"""What importing the package does."""

import shutil
from pathlib import Path

import ordstat_cy


def test_import_is_light(python):
    program = """
        import sys, ordstat_cy
        ordstat_cy.joint_cdf([0.5]), ordstat_cy.gof, ordstat_cy.multitest, ordstat_cy.plot
        heavy = "scipy.special", "scipy.optimize", "scipy.stats", "matplotlib", "tqdm"
        print([name for name in heavy if name in sys.modules])
    """
    assert python(program) == "[]"


def test_an_unbuilt_folder_says_what_to_do(python, tmp_path):
    (tmp_path / "ordstat_cy").mkdir()
    shutil.copy(Path(ordstat_cy.__file__), tmp_path / "ordstat_cy")
    program = """
        import sys
        sys.meta_path[:] = [f for f in sys.meta_path if "editable" not in repr(f)]
        try:
            import ordstat_cy
        except ImportError as error:
            print(error)
    """
    assert "pip install -e ." in python(program)
