"""How `portal` finds what the apps above it bring, without importing any of them by name."""

from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

from django.apps import apps
from django.utils.module_loading import module_has_submodule

T = TypeVar("T")
PROJECT_PACKAGES = ("portal", "markets", "allocation", "assurance", "icap")


@cache
def app_modules(name: str) -> tuple[ModuleType, ...]:
    """The module called `name` of each of the project's apps that has one, lowest app first."""
    ours = (app for app in apps.get_app_configs() if app.name.partition(".")[0] in PROJECT_PACKAGES)
    return tuple(import_module(f"{app.name}.{name}") for app in ours if module_has_submodule(app.module, name))


def contributions(module: str, attribute: str) -> list[Any]:
    """Each app's `module.attribute`, where it has one."""
    return [getattr(found, attribute) for found in app_modules(module) if hasattr(found, attribute)]


def declared(module: str, kind: type[T]) -> list[T]:
    """Every module-level value of this kind in each app's `module`."""
    return [value for found in app_modules(module) for value in vars(found).values() if isinstance(value, kind)]
