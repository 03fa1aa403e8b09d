"""Where each command is defined. Only the one that is asked for is imported, as the others would double the start."""

from importlib import import_module

from cli.command import Command

_MODULES = {
    "explore": "simulate equilibria periodic-orbits",
    "verdict": "attractor",
    "longrun": "lyapunov orbit-diagram regime-map basins",
    "theory": "thresholds continue",
    "writing": "theory report export",
    "claims": "check",
    "sensitivity": "sensitivity",
    "fitting": "fit",
    "noise": "ensemble extinction",
}


def commands(wanted: str = "") -> dict[str, Command]:
    """By name: those beside the one wanted or, if there is no such command, all."""
    modules = [module for module, names in _MODULES.items() if wanted in names.split()] or _MODULES
    return {command.name: command for module in modules for command in import_module(f"cli.{module}").COMMANDS}
