"""The `fd-decompress` command, for batch jobs."""

import argparse
import io
import json
import math
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NoReturn

from fd_core import sources, storage
from fd_core.api import fit
from fd_core.basics.errors import InputError, TrustWarning
from fd_core.basics.options import checked_options
from fd_core.files.opening import located
from fd_core.model import Model
from fd_core.models.registry import METHODS, options_of
from fd_core.sampling.defaults import usual_sample
from fd_core.sampling.drawing import submatrix
from fd_core.sampling.kernels import KERNEL_NAMES, NamedKernel
from fd_core.sampling.sample import Sample
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.figures import checked_order, checked_share
from fd_core.spectra.shifts import checked_shifts
from fd_core.spectra.spectrum import USUAL_SHARE, Spectrum
from fd_core.version import __version__

_BAD_INPUT, _INTERRUPTED = 2, 130

_GROUPED = re.compile(r"\d{1,3}(,\d{3})+")
# A Spectrum prints its figures at the defaults. These flags ask for a line more.
_FLAG_OF_FIGURE = {
    "logdet": "shift",
    "effective_dimension": "shift",
    "effective_rank": "order",
    "rank_for": "share",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _parser() -> _Parser:
    parser = _Parser(
        prog="fd-decompress",
        description="Estimate the spectrum of a large Hermitian matrix from a random submatrix.",
        epilog="Exits with 0 whatever the verdict, and with 2 on bad input.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="a submatrix, its eigenvalues or a saved model; FILE:NAME picks an array or a "
        "column; several files are pooled, or taken as nested if their sizes differ",
    )
    add("--size", type=_number, metavar="N", help="the large matrix's size, such as 32000 or 1e6")
    add("--method", choices=list(METHODS), help="how to fit (default: auto)")
    add(
        "--option",
        type=_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the method, such as drop_atom=1 or outliers=false; may be repeated",
    )
    add(
        "--shift",
        type=float,
        default=0.0,
        help="report log det(A + SHIFT I), and the effective dimension there",
    )
    add(
        "--order",
        type=float,
        default=1.0,
        help="of the effective rank, from 0 to inf (default: 1, the Vendi score)",
    )
    add(
        "--share",
        type=float,
        default=USUAL_SHARE,
        help="report the rank for this share of the trace (default: %(default)s)",
    )
    add(
        "--kernel",
        choices=[*KERNEL_NAMES, "linear"],
        help="FILE holds a point in each row, and the matrix is this kernel on them",
    )
    add("--length", type=float, help="the kernel's length scale (default: the median distance)")
    add(
        "--sample-size",
        type=_number,
        metavar="N",
        help="FILE is the whole matrix: draw this many of its rows",
    )
    add(
        "--probes",
        nargs="?",
        const=True,
        type=_probes,
        metavar="N",
        help="measure the whole matrix too, with N probes if given; 0 for none",
    )
    add("--seed", type=int, default=0, help="decides which rows are drawn (default: 0)")
    add("--json", action="store_true", help="print the figures as JSON")
    add("--output", metavar="MODEL.nc", help="save the model")
    add(
        "--report",
        type=_page,
        metavar="REPORT.html",
        help="write a report that opens with no kernel",
    )
    add("--version", action="version", version=__version__)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A batch job's locale may be ASCII.
    try:
        with warnings.catch_warnings(action="ignore", category=TrustWarning):  # It is printed.
            _run(sys.argv[1:] if argv is None else argv)
    except (InputError, TypeError, OSError, MemoryError, ImportError) as error:
        message = " ".join(str(error).split()) or type(error).__name__
        print(f"fd-decompress: error: {message}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("fd-decompress: interrupted", file=sys.stderr)
        return _INTERRUPTED
    return 0


def _run(words: Sequence[str]) -> None:
    parser = _parser()
    arguments = parser.parse_args(words)
    _check_flags(arguments)
    _check_destinations(arguments)
    model = _model(arguments)
    if arguments.size is None and model.sample.size is None:
        raise InputError("Give the large matrix's size, as in --size 32000.")
    spectrum = model.decompress(arguments.size)
    figures = {
        "logdet": spectrum.logdet(arguments.shift),
        "largest": spectrum.largest(),
        "smallest": spectrum.smallest(),
        "condition": spectrum.condition(),
        "effective_dimension": _if_defined(spectrum.effective_dimension, arguments.shift),
        "effective_rank": _if_defined(spectrum.effective_rank, arguments.order),
        "rank_for": _if_defined(spectrum.rank_for, arguments.share),
    }
    if arguments.json:
        text = json.dumps(_record(model, spectrum, figures, arguments), indent=2)
    else:
        asked = [
            figures[name]
            for name, flag in _FLAG_OF_FIGURE.items()
            if getattr(arguments, flag) != parser.get_default(flag)
        ]
        lines = [f"{each.name}: {each} {each.note}".rstrip() for each in asked]
        text = "\n".join([*lines, repr(spectrum)])
    if arguments.output:
        storage.save(model, arguments.output)
    if arguments.report:
        from fd_widgets.reports import report

        command = shlex.join([parser.prog, *words])
        report(model, spectrum.size, arguments.report, source=command, shift=arguments.shift)
    print(text)


def _if_defined(figure: Callable[[float], Estimate], argument: float) -> Estimate:
    try:
        return figure(argument)
    except InputError as error:
        return Estimate(figure.__name__.replace("_", " "), math.nan, note=str(error))


def _check_flags(arguments: argparse.Namespace) -> None:
    checked_shifts(arguments.shift)
    checked_order(arguments.order)
    checked_share(arguments.share)
    if arguments.length is not None and arguments.kernel in (None, "linear"):
        raise InputError("--length needs a --kernel that has one, such as gaussian.")
    if _draws_rows(arguments) and (len(arguments.files) > 1 or arguments.seed < 0):
        raise InputError("--sample-size and --kernel take one FILE, and a --seed of at least 0.")
    if arguments.probes and not _draws_rows(arguments):
        raise InputError(
            "--probes reads the whole matrix. Give that as FILE with --sample-size, or its "
            "points with --kernel."
        )


def _draws_rows(arguments: argparse.Namespace) -> bool:
    return arguments.sample_size is not None or arguments.kernel is not None


def _check_destinations(arguments: argparse.Namespace) -> None:
    """Fail before the work, and never write over an input."""
    taken = [located(file)[0].resolve() for file in arguments.files]
    for path in filter(None, (arguments.output, arguments.report)):
        target = storage.writable(path)
        if target in taken:
            raise InputError(f"Writing {path} would replace another of the files. Rename it.")
        taken.append(target)


def _model(arguments: argparse.Namespace) -> Model:
    first, *others = arguments.files
    method = arguments.method or "auto"
    options = checked_options(method, options_of(method), dict(arguments.option))
    if _draws_rows(arguments):
        return fit(_drawn(arguments), method, **options)
    if not (others or arguments.method or arguments.option) and storage.is_saved_model(first):
        return storage.load(first)
    return fit([Path(file) for file in arguments.files] if others else first, method, **options)


def _drawn(arguments: argparse.Namespace) -> Sample:
    (source,), rows, probes = arguments.files, arguments.sample_size, arguments.probes
    if arguments.kernel == "linear":
        source = sources.gram(source)
    elif arguments.kernel:
        source = sources.kernel(source, arguments.kernel, arguments.length)
    if isinstance(source, NamedKernel):
        arguments.length = source.length
    progress = None if sys.stderr.isatty() else False  # A batch job's log has no use for a bar.
    if rows is None:
        # Probes measure the source at its own size, which another --size is not.
        probes = False if probes is None and arguments.size not in (None, source.size) else probes
        return usual_sample(source, arguments.seed, probes, progress=progress)
    return submatrix(source, rows, seed=arguments.seed, probes=probes or False, progress=progress)


def _record(
    model: Model, spectrum: Spectrum, figures: dict[str, Estimate], arguments: argparse.Namespace
) -> dict[str, Any]:
    given = ("shift", "order", "share", "kernel", "length")
    return _strict(
        {
            "version": __version__,
            "size": spectrum.size,
            "sample_size": model.sample_size,
            "method": model.method,
            "options": dict(model.options),
            "chosen": spectrum.method,
            "reason": spectrum.reason,
            **{name: getattr(arguments, name) for name in given},
            "probes": model.sample.probes and str(model.sample.probes),
            **{
                name: {"value": each.value, "low": each.low, "high": each.high, "note": each.note}
                for name, each in figures.items()
            },
            "support": spectrum.support,
            "atoms": spectrum.atoms,
            "trust": {"level": spectrum.trust.level, "reasons": spectrum.trust.reasons},
        }
    )


def _strict(value: Any) -> Any:
    """JSON has no infinity or NaN: spell them as strings that float() and Number() both read."""
    if isinstance(value, dict):
        return {name: _strict(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return json.dumps(value) if isinstance(value, float) and not math.isfinite(value) else value


def _number(text: str) -> int | float:
    """Read 32000, 32_000, 32,000 or 1e6. The library says which values are possible."""
    try:
        number = Decimal(text.replace(",", "") if _GROUPED.fullmatch(text) else text)
        return int(number) if abs(number) < 1e30 and number % 1 == 0 else float(number)
    except ArithmeticError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number like 32000 or 1e6") from None


def _probes(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a count. Put FILE before --probes")
    return int(text)


def _page(text: str) -> str:
    if not text.lower().endswith((".html", ".htm")):
        raise argparse.ArgumentTypeError(f"{text!r} must end in .html")
    return text


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    try:
        return name, json.loads(f"[{value.strip('[]()')}]" if "," in value else value.lower())
    except ValueError:
        return name, value


if __name__ == "__main__":
    sys.exit(main())
