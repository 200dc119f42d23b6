"""The public interface, as data. `python -m tests.released.interface` prints it for a release."""

import inspect
import json
import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import typer

import doselim
from doselim.cli.commands import app

SCENARIO = {
    "vaccine": {"supply": {"initial": 5000}},
    "treatment": {"supply": {"initial": 450}},
    "ensemble": {"runs": 64},
}
OUTBREAK = {"start": {"kind": "outbreak", "latent": 20}}
CASES = "day,cases\n0,6\n7,12\n14,17\n21,27\n28,42\n"


def signatures():
    functions = filter(inspect.isfunction, (getattr(doselim, name) for name in doselim.__all__))
    return {
        function.__name__: [
            [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
            for one in inspect.signature(function).parameters.values()
        ]
        for function in functions
    }


def commands():
    """Each command's arguments in order, and its flags."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [one.name for one in command.params if one.param_type_name == "argument"]
        flags = {
            flag: {"default": repr(one.default), "required": one.required, "switch": one.is_flag}
            for one in command.params
            if one.param_type_name == "option"
            for flag in (*one.opts, *one.secondary_opts)
        }
        found[name] = {"arguments": arguments, "flags": flags}
    return found


def results(folder):
    """One result of each public call."""
    (cases := folder / "cases.csv").write_text(CASES)
    (doses := folder / "doses.csv").write_text("date,vaccine\n2027-01-04,100\n2027-02-03,50\n")
    axes = ("disease.r0", [2, 3]), ("coverage", [0, 0.01])
    measles_like = {"disease": {"r0": 15}, "treatment": {"cost": 40}}
    return {
        "simulate": doselim.simulate(SCENARIO),
        "simulate_ensemble": doselim.simulate_ensemble(SCENARIO),
        "find_equilibria": doselim.find_equilibria(SCENARIO)[-1],
        "sweep": doselim.sweep(SCENARIO, *axes),
        "sweep of runs": doselim.sweep(SCENARIO, axes[0], outcome="extinction_probability"),
        "doses_needed": doselim.doses_needed(SCENARIO, "treatment", 0.9),
        "best_split": doselim.best_split(measles_like, 45_000),
        "compare_deliveries": doselim.compare_deliveries(SCENARIO, "treatment"),
        "uncertainty": doselim.uncertainty(SCENARIO),
        "read_cases": doselim.read_cases(cases),
        "read_deliveries": doselim.read_deliveries(doses),
        "fit": doselim.fit(OUTBREAK, cases),
    }


def printed_by_run(folder):
    (file := folder / "scenario.json").write_text(json.dumps(SCENARIO))
    with redirect_stdout(StringIO()) as printed:
        app(["run", str(file)], standalone_mode=False)
    return json.loads(printed.getvalue())


def keys(value, prefix=""):
    """The path of every key. All the entries of a list share one."""
    if isinstance(value, list):
        return {path for entry in value for path in keys(entry, f"{prefix}[]")}
    if not isinstance(value, dict):
        return set()
    below = (keys(entry, f"{prefix}/{key}") for key, entry in value.items())
    return {f"{prefix}/{key}" for key in value}.union(*below)


def summaries(found, folder):
    told = {name: one.summary() for name, one in found.items() if hasattr(one, "summary")}
    told |= {x: dict.fromkeys(getattr(found["simulate"], x)) for x in ("series", "baseline")}
    told["doselim run"] = printed_by_run(folder)
    return {name: sorted(keys(summary)) for name, summary in told.items()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        interface = {
            "names": doselim.__all__,
            "signatures": signatures(),
            "commands": commands(),
            "keys": summaries(results(Path(name)), Path(name)),
        }
    print(json.dumps(interface, indent=1))
