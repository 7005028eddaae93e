import subprocess
import sys

CODE = """
import inspect, re
from app.db.loading import load_tortoise
before = inspect.getsource, re.compile
load_tortoise()
from tortoise.validators import validate_domain_name as validate
validate("école.example")
print(before == (inspect.getsource, re.compile), type(validate.regex).__name__)
"""


def test_tortoise_loads_without_its_slow_pattern_and_nothing_stays_patched():
    assert subprocess.check_output([sys.executable, "-c", CODE], text=True) == "True _LatePattern\n"
