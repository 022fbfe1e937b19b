"""What `make docs` adds: the README as the front page, and the signatures that functions get at run time."""

import inspect
import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

import gustline


def on_files(files, config):
    readme = Path(config.config_file_path).with_name("README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))


class RunTimeSignatures(griffe.Extension):
    """Shows the values of defaults, and the true parameters of a function under `same_arguments`."""

    def on_function_instance(self, *, func, **_):
        if func.parent.path != f"gustline.{gustline._MODULES.get(func.name)}":
            return
        written = {parameter.name: parameter.annotation for parameter in func.parameters}
        true = inspect.signature(getattr(gustline, func.name)).parameters
        func.parameters = griffe.Parameters(*(described(each, written.get(name)) for name, each in true.items()))


def described(parameter, annotation):
    without_modules = re.sub(r"(\w+\.)+", "", inspect.formatannotation(parameter.annotation))
    return griffe.Parameter(
        parameter.name,
        annotation=annotation or without_modules.replace("Dataset | Any", "Source"),
        kind=griffe.ParameterKind[parameter.kind.name.lower()],
        default=None if parameter.default is parameter.empty else repr(parameter.default),
    )
