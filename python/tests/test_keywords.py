import inspect
import subprocess
import sys

import pytest

import planish
from planish import _keywords, _options

COMMANDS = (
    "denoise detexture enhance filter run cluster normals outliers thin upsample reconstruct repair simplify align fit"
)


@pytest.mark.parametrize("command", COMMANDS.split())
def test_every_option_and_parameter_is_a_keyword_with_help(command):
    function = getattr(planish, command)
    wanted = _keywords.documented(command).keys() - _options.FOR_FILES - {"json"}
    wanted -= {"mask", "set"} - _options.keywords_of(command)
    parameters = inspect.signature(function).parameters
    assert wanted <= parameters.keys()
    assert all(f"\n{name}: " in function.__doc__ for name in wanted if parameters[name].default is None)
    kind = getattr(_keywords, command.capitalize(), _keywords.Job)
    assert kind.__annotations__.keys() <= wanted


def test_mypy_sees_a_misspelt_keyword_and_a_wrong_type():
    calls = ["denoise([], strength=2, max_move='1u')", "denoise([], strenght=2)", "filter('sd', [], nu='much')"]
    program = "\n".join(["import planish", *(f"planish.{call}" for call in calls)])
    printed = subprocess.run([sys.executable, "-m", "mypy", "-c", program], capture_output=True, text=True).stdout
    assert [f":{line}: error" in printed for line in (2, 3, 4)] == [False, True, True], printed


def test_methods_gives_the_defaults():
    assert planish.methods()["sd"]["parameters"]["lambda"] == "10" and "denoise" not in planish.methods()
