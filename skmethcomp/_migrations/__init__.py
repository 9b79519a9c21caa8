"""The one place that knows what earlier releases pickled.

A pickle names private modules, classes and attributes. When you change one of them:

- A class moves or is renamed: add a line to `MOVED` in `_names.py`.
- An attribute is added, renamed or changes its meaning: decorate the class with `@migrated`, and
  add a step to `STEPS` in `_states.py`. A dataclass's new field needs no step if it has a default.
- A NamedTuple gains a field: put it last, with a default.
- A report's JSON gains a key: add its line to `_json_keys.py`.

The rest of the package may then take every object for one of today's.
"""

from ._json_keys import as_released
from ._names import find_former_modules, former_names
from ._states import migrated

__all__ = ["as_released", "find_former_modules", "former_names", "migrated"]
