"""Lets a package import its public names on first use, so that a quick command starts quickly."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec


def lazy_exports(
    package: str, names_by_module: Mapping[str, Sequence[str]]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a package that exports these names of these modules.

    Submodules are attributes too, so `import eccmem` is enough to reach `eccmem.codes`.
    """
    namespace = vars(sys.modules[package])
    module_of = {name: module for module, names in names_by_module.items() for name in names}

    def get_attribute(name: str) -> object:
        if name in module_of:
            namespace[name] = getattr(import_module(module_of[name]), name)
            return namespace[name]
        may_be_module = name.isidentifier() and not name.startswith("_")
        if may_be_module and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    def list_attributes() -> list[str]:
        for name in module_of:
            get_attribute(name)  # this also adds the submodules that it imports
        return sorted(namespace)

    return get_attribute, list_attributes
