"""One long-lived Rscript for each process. It needs no compiled bridge, and a crash of R costs one estimate."""

import atexit
import json
import shutil
import struct
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.plugins.adapters import ForeignError

_MARK = b"simstudy-reply "


class Session:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self.loaded: set[str] = set()
        """The keys of the files that this R has run."""
        self.lock = threading.RLock()
        atexit.register(self.close)

    def ask(self, function: str, *arguments: Any) -> str:
        """Call a function of r_session.R."""
        arrays: list[bytes] = []
        request = f"{function}({', '.join(_in_r(argument, arrays) for argument in arguments)})".encode()
        with self.lock:
            process = self._process = self._process or _start()
            try:
                reply = _exchange(process, struct.pack("<i", len(request)) + request + b"".join(arrays))
            except BaseException:  # it may be half way through a request
                self.close()
                raise
            status, _, text = reply.partition(" ")
            if status != "ok":
                self.close()
                raise ForeignError(f"R error: {bytes.fromhex(text).decode(errors='replace')}")
        return text

    def close(self) -> None:
        if process := self._process:
            self._process, self.loaded = None, set()
            process.kill()
            with suppress(OSError):
                process.communicate()


def _start() -> subprocess.Popen[bytes]:
    if not (program := shutil.which("Rscript")):
        raise ImportError("R is needed, and Rscript is not on the PATH; install R (on Debian, r-base-core)")
    command = [program, "--no-init-file", str(Path(__file__).with_suffix(".R"))]
    # In a session of its own it leaves Ctrl-C to us. It ends when its input does.
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)


def _exchange(process: subprocess.Popen[bytes], request: bytes) -> str:
    assert process.stdin and process.stdout
    with suppress(BrokenPipeError):
        process.stdin.write(request)
        process.stdin.flush()
    for line in process.stdout:
        if line.startswith(_MARK):
            return line[len(_MARK) :].decode().rstrip("\r\n")
        if line.strip():
            print(line.decode(errors="replace"), end="", file=sys.stderr)
    raise ForeignError(f"R ended with status {process.wait()}")


def _in_r(value: Any, arrays: list[bytes]) -> str:
    """R source for a value. Numbers go to `arrays`, in the order in which R will take them."""
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "TRUE", False: "FALSE"}[value]
    if isinstance(value, str):
        hexadecimal = ", ".join(map(str, value.encode()))
        return json.dumps(value) if value.isascii() else f'`Encoding<-`(rawToChar(as.raw(c({hexadecimal}))), "UTF-8")'
    if isinstance(value, Mapping):
        items = ", ".join(_in_r(item, arrays) for item in value.values())
        return f"`names<-`(list({items}), c({', '.join(_in_r(str(name), arrays) for name in value)}))"
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        return f"c({', '.join(_in_r(item, arrays) for item in array.ravel().tolist())})"
    arrays.append(array.astype("<f8").tobytes(order="F"))
    taken = f"(take({array.size}) != 0)" if array.dtype.kind == "b" else f"take({array.size})"
    return f"array({taken}, c{array.shape})" if array.ndim > 1 else taken


SESSION = Session()
