"""Trains the `learned` detector: from nothing on the project's data, or onwards on your own labelled frames."""

import argparse
import hashlib
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import cv2
import torch

from ldws_ros.perception.detectors.learned.network import BUILT_IN_WEIGHTS, open_network
from ldws_ros.util.allocator import keep_freed_images
from ldws_ros.util.errors import InputError
from training import model as models
from training.calibration import fit_calibration
from training.datasets import TRAINING_SETS, Frame, read_set, read_tusimple
from training.fitting import Schedule, fit
from training.samples import Scenes
from training.validation import HEADER, figures, validate, write_worst_frames

_DATA = Path(__file__).resolve().parents[2] / "shared"
_HELD_OUT = ("tusimple_may", "forest")
_STEPS, _FINE_TUNING_STEPS = 20000, 1500
_FIRST_STAGE = 0.75  # share of the steps that are taken without the held-out sets
_RATE, _LATER_RATE, _FINE_TUNING_RATE = 0.008, 0.003, 0.001
_VALIDATED = 5  # one in this many of a user's frames
_LEAST_FRAMES = 10

Sets = Mapping[str, Sequence[Frame]]


def train(data: Path, steps: int, seed: int, out: Path) -> None:
    """First without two sets, which then tell how it does on unseen roads and calibrate it. Then with all."""
    if missing := [name for name in TRAINING_SETS if not (data / "roads" / name).is_dir()]:
        raise InputError(f"{data / 'roads'} lacks {', '.join(missing)}: give the data folder with --data")
    sets = {name: read_set(data / "roads" / name) for name in TRAINING_SETS}
    held_out = {name: sets[name] for name in _HELD_OUT}
    model, first = models.LaneNetwork(), max(round(steps * _FIRST_STAGE), 1)
    _fit(model, [sets[name] for name in sets if name not in held_out], Schedule(first, _RATE, seed), out)
    scaling = _calibrate(model, held_out, seed, out / "held_out.onnx")
    _report([out / "held_out.onnx"], held_out, out)
    _fit(model, list(sets.values()), Schedule(max(steps - first, 1), _LATER_RATE, seed + 1), out)
    models.export(model, out / "weights.onnx", *scaling)
    _report([out / "weights.onnx"], sets, out)


def fine_tune(labels: Path, camera: Path | None, steps: int, seed: int, out: Path) -> None:
    frames = read_tusimple(labels, camera)
    if len(frames) < _LEAST_FRAMES:
        raise InputError(f"{labels} has {len(frames)} frames, but at least {_LEAST_FRAMES} are needed")
    # The last frames and not a random choice, as neighbours look alike.
    split = len(frames) - len(frames) // _VALIDATED
    trained, held_out = frames[:split], {"your last frames": frames[split:]}
    model = models.load(BUILT_IN_WEIGHTS)
    _fit(model, [trained], Schedule(steps, _FINE_TUNING_RATE, seed), out)
    _calibrate(model, held_out, seed, out / "fine_tuned.onnx")
    _report([BUILT_IN_WEIGHTS, out / "fine_tuned.onnx"], held_out, out)


def _fit(model: models.LaneNetwork, sets: Sequence[Sequence[Frame]], schedule: Schedule, out: Path) -> None:
    """A checkpoint is named after all that went into it, so only the same run resumes from it."""
    run = hashlib.sha256(repr(schedule).encode())
    for frame in (frame for frames in sets for frame in frames):
        run.update(repr((frame.path.parts[-3:], frame.camera, [line.tolist() for line in frame.lines])).encode())
    out.mkdir(parents=True, exist_ok=True)
    fit(model, Scenes(sets), schedule, out / f"checkpoint-{run.hexdigest()[:8]}.pt")


def _calibrate(model: models.LaneNetwork, sets: Sets, seed: int, weights: Path) -> tuple[float, float]:
    models.export(model, weights)
    scaling = fit_calibration(open_network(weights), Scenes(list(sets.values())), seed)
    models.export(model, weights, *scaling)
    return scaling


def _report(candidates: Sequence[Path], sets: Sets, out: Path) -> None:
    """The last of the candidates is the new one."""
    runs = {(weights, name): validate(weights, frames) for weights in candidates for name, frames in sets.items()}
    titles = {weights: "built-in" if weights == BUILT_IN_WEIGHTS else weights.stem for weights in candidates}
    rows = [(titles[weights], name, *figures(outcomes)) for (weights, name), outcomes in runs.items()]
    for row in (("weights", "set", *HEADER), *rows):
        print(
            f"{row[0]:<12}{row[1]:<18}",
            *(cell.rjust(len(head) + 4) for cell, head in zip(row[2:], HEADER, strict=True)),
        )
    sheet = out / f"{candidates[-1].stem}-worst.png"
    write_worst_frames([outcome for name in sets for outcome in runs[candidates[-1], name]], sheet)
    print(f"Wrote {candidates[-1]}, and its worst frames to {sheet}.\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="training", description=__doc__)
    parser.add_argument("--data", type=Path, default=_DATA, help="the data folder; by default ../shared")
    parser.add_argument("--labels", type=Path, help="fine-tune on this file in TuSimple's format")
    parser.add_argument("--camera", type=Path, help="the calibration file of those frames")
    parser.add_argument("--steps", type=int, help=f"by default {_STEPS}, or {_FINE_TUNING_STEPS} to fine-tune")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("trained"), help="a folder; by default trained")
    options = parser.parse_args()
    if options.seed < 0 or (options.steps is not None and options.steps < 1):
        parser.error("--steps must be above 0, and --seed not below")
    if options.camera and not options.labels:
        parser.error("--camera describes your own frames: add --labels")
    keep_freed_images()
    # One thread learns and one process makes samples, however many cores there are, so that a seed fixes the result.
    cv2.setNumThreads(0)
    torch.set_num_threads(1)
    torch.manual_seed(options.seed)
    try:
        if options.labels:
            fine_tune(options.labels, options.camera, options.steps or _FINE_TUNING_STEPS, options.seed, options.out)
        else:
            train(options.data, options.steps or _STEPS, options.seed, options.out)
    except (InputError, OSError) as error:
        parser.exit(2, f"training: {error}\n")
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command again to go on.")


if __name__ == "__main__":
    main()
