"""Runs `earshot` for the results page, and keeps each outcome so that it is measured only once."""

import hashlib
import json
import shlex
import shutil
import statistics
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# The keys of a run's summary.json, with its seconds.jsonl as "each_second", and "log_bytes".
Summary = dict[str, Any]

KEY_FILE = "world.key"
# Simulations share the cores by section, so each takes one. Scores do not need the logged views.
ONE_CORE = ("--jobs", "1")
NO_VIEWS = ("--log-views", "0")


class RunError(Exception):
    """A run failed, or was stopped."""


class MissingData(Exception):
    """A public file that a section needs is not there."""


@dataclass(frozen=True)
class Outcome:
    """What a finished command printed, and the folder in which it ran."""

    stdout: str
    folder: Path


class Runner:
    """Runs commands, from any thread, each in a folder of its own under `cache`."""

    def __init__(self, earshot: Path, cache: Path, data: Path | None, quick: bool) -> None:
        self._earshot = earshot
        self._cache = cache
        self._data = data
        self.quick = quick
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[str]] = set()
        self._stopped = False

    def peers(self, count: int) -> int:
        return max(count // 50, 10) if self.quick else count

    def seconds(self, count: int) -> int:
        return 2 if self.quick else count

    def seeds(self, count: int) -> int:
        return min(count, 2) if self.quick else count

    def output(self, command: str, *hidden: str, statuses: tuple[int, ...] = (0,)) -> Outcome:
        """Runs `earshot COMMAND`. The hidden flags must not change what it measures.

        The command may name `KEY_FILE`, and public files by their path in the data's folder.
        """
        words = shlex.split(command)
        inputs = self._inputs(words)
        digest = hashlib.sha256(command.encode())
        for path in inputs.values():
            digest.update(path.read_bytes())
        folder = self._cache / f"{words[0]}-{digest.hexdigest()[:12]}"
        done = folder / "stdout.txt"
        if not done.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            (folder / "command.txt").write_text(f"earshot {command}\n")
            started = time.monotonic()
            if KEY_FILE in words:
                self._run(["keygen", KEY_FILE], folder, (0,))
            words = [str(inputs.get(word, word)) for word in words]
            text = self._run([*words, *hidden], folder, statuses)
            log_bytes = sum(log.stat().st_size for log in folder.glob("run/peers/*"))
            (folder / "log_bytes.txt").write_text(str(log_bytes))
            shutil.rmtree(folder / "run/peers", ignore_errors=True)
            (folder / "stdout.part").write_text(text, encoding="utf-8")
            (folder / "stdout.part").rename(done)
            print(f"{time.monotonic() - started:5.0f} s  earshot {command}", file=sys.stderr)
        return Outcome(done.read_text(encoding="utf-8"), folder)

    def sim(self, flags: str) -> Summary:
        return self._summary(f"sim {flags}", *NO_VIEWS, *ONE_CORE)

    def swarm(self, flags: str) -> Summary:
        return self._summary(f"swarm {flags}")

    def stop(self) -> None:
        """Ends the commands that are running. Nothing of theirs is kept."""
        with self._lock:
            self._stopped = True
            for process in self._running:
                process.terminate()

    def _inputs(self, words: list[str]) -> dict[str, Path]:
        inputs = {}
        for flag, name in zip(words, words[1:], strict=False):
            if flag in ("--trace", "--map", "--latency"):
                if not self._data or not (self._data / name).is_file():
                    raise MissingData(name)
                inputs[name] = self._data / name
        return inputs

    def _summary(self, command: str, *hidden: str) -> Summary:
        run = self.output(command, "--out", "run", *hidden).folder / "run"
        summary: Summary = json.loads((run / "summary.json").read_text())
        if summary["interrupted"]:
            shutil.rmtree(run.parent)
            raise RunError(f"earshot {command} was interrupted")
        lines = (run / "seconds.jsonl").read_text().splitlines()
        summary["each_second"] = [json.loads(line) for line in lines]
        summary["log_bytes"] = int((run.parent / "log_bytes.txt").read_text())
        return summary

    def _run(self, words: list[str], folder: Path, statuses: tuple[int, ...]) -> str:
        errors = folder / "stderr.txt"
        with self._lock, errors.open("w") as stderr:
            if self._stopped:
                raise RunError("stopped")
            # Ctrl-C must reach it only through stop(): some commands take that for a normal end.
            process = subprocess.Popen(
                [str(self._earshot), *words],
                cwd=folder,
                stdout=subprocess.PIPE,
                stderr=stderr,
                encoding="utf-8",
                start_new_session=True,
            )
            self._running.add(process)
        text = process.communicate()[0]
        with self._lock:
            self._running.remove(process)
            if self._stopped:
                raise RunError("stopped")
        if process.returncode not in statuses or not (text or words[0] == "keygen"):
            last = "".join(errors.read_text(errors="replace").splitlines(keepends=True)[-5:])
            raise RunError(f"earshot {shlex.join(words)} gave status {process.returncode}:\n{last}")
        return text


def number(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"


DECIMALS = {"consistency": 4, "consistency_inner": 4, "ghosts": 4, "drift": 2, "overhead_ratio": 3}


def figures(run: Summary, *keys: str) -> list[str]:
    return [number(run[key], DECIMALS.get(key, 0)) for key in keys]


def mean_and_spread(runs: list[Summary], key: str) -> str:
    values = [run[key] for run in runs]
    if None in values:
        return "-"
    decimals = DECIMALS.get(key, 0)
    mean, spread = statistics.mean(values), statistics.stdev(values)
    return f"{number(mean, decimals)} ± {number(spread, decimals)}"
