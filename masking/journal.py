"""The append-only record of a session, as JSON Lines. docs/journal.md describes the format."""

import json
import os
import sys
import weakref
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import attrs

from masking.protocol.errors import InputError

Record: TypeAlias = dict[str, Any]

FORMAT = "masking-journal"
VERSION = 1
_OPENING = b'{"format":"masking-journal"'
_FRESH_START = "Starting afresh on data whose rows you have seen revealed voids the guarantee."

# The journals that this process is writing, by file. Re-running a cell takes the file over.
_writers: "weakref.WeakValueDictionary[tuple[int, int], Journal]" = weakref.WeakValueDictionary()


class JournalError(InputError):
    """A journal cannot be used. Nothing recorded in it has been changed."""


@attrs.frozen
class Contents:
    header: Record | None  # None if no whole line has been written
    records: list[Record]
    end: int  # the offset after the last whole record, before its line end


def read(path: str | os.PathLike[str]) -> Contents:
    try:
        with open(path, "rb") as file:
            return _parse(file, Path(path))
    except OSError as error:
        raise JournalError(f"Cannot read the journal {path}: {error.strerror}.") from None


class Journal:
    """A journal file, locked for as long as its session is live.

    `source` says how a table was read, for `masking replay`. With `replay`, nothing is written, and
    covariates and labels may differ, as they play no part once the reveals are known.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, source: Mapping[str, Any] | None = None, replay: bool = False
    ) -> None:
        self._file: BinaryIO | None = None
        if not isinstance(path, str | os.PathLike):
            raise JournalError(f"journal must be the path of a file; got {type(path).__name__}.")
        self.path = Path(path)
        self._source = dict(source or {})
        self._replay = replay

    def open(self, settings: Record, fingerprints: Mapping[str, str]) -> tuple[list[Record], int]:
        """Starts the journal, or checks that it is this session's. Returns its steps and their end."""
        header = {
            "format": FORMAT,
            "version": VERSION,
            "settings": settings,
            "fingerprints": dict(fingerprints),
        }
        if self._replay:
            contents = read(self.path)
            if contents.header is None:
                raise JournalError(f"Journal {self.path} is empty: there is nothing to replay.")
            self._check(contents.header, header)
            return contents.records, contents.end
        try:
            contents = self._take(header)
            if contents.header is None:
                end = self.append({**header, "source": self._source}, 0)
                _sync_folder(self.path)
                return [], end
        except OSError as error:
            self.close()
            raise JournalError(
                f"Cannot open the journal {self.path} for writing: {error.strerror}."
            ) from None
        except BaseException:
            self.close()
            raise
        return contents.records, contents.end

    def append(self, record: Record, end: int) -> int:
        """Writes a record after offset `end`, and returns the new end once it is on disk.

        Whatever lay beyond `end` is a torn or interrupted step, whose outcome nobody has seen.
        """
        if self._file is None:
            raise JournalError(
                f"This session no longer holds the journal {self.path}: a newer session has taken it over. "
                "Use that one, or build the session again to resume."
            )
        line = (b"\n" if end else b"") + _encode(record)
        try:
            held = os.fstat(self._file.fileno())
            if not self.path.exists() or not os.path.samestat(held, self.path.stat()) or held.st_size < end:
                raise OSError(0, "it was moved, replaced or cut short while the session was live")
            if held.st_size > end + 1:
                self._file.truncate(end)
            self._file.seek(end)
            rest = memoryview(line + b"\n")
            while rest:
                rest = rest[self._file.write(rest) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise JournalError(
                f"Cannot write to the journal {self.path}: {error.strerror}. Nothing was revealed."
            ) from None
        return end + len(line)

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()

    def __del__(self) -> None:
        self.close()

    def _take(self, header: Record) -> Contents:
        self.path = self.path.absolute()  # the working directory may change under a notebook
        flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
        self._file = file = os.fdopen(os.open(self.path, flags, 0o666), "r+b", buffering=0)
        status = os.fstat(file.fileno())
        identity = status.st_dev, status.st_ino
        previous = _writers.get(identity)
        if previous is not None and previous is not self:
            self._check(_parse(file, self.path).header, header)  # a refused call leaves that session live
            previous.close()
        if not _lock(file):
            raise JournalError(
                f"Journal {self.path} is in use by another process. Finish or shut down that session first."
            )
        _writers[identity] = self
        contents = _parse(file, self.path)
        self._check(contents.header, header)
        return contents

    def _check(self, stored: Record | None, header: Record) -> None:
        if stored is None:
            return
        lenient = ("covariates", "labels") if self._replay else ()

        def differing(part: str) -> list[str]:
            return [k for k, v in header[part].items() if k not in lenient and stored[part].get(k) != v]

        settings, fingerprints = differing("settings"), differing("fingerprints")
        if "data" in fingerprints:
            cause = "other data: the values, standard errors or degrees of freedom differ"
        elif settings:
            changes = (
                f"{k} was {stored['settings'].get(k)!r} and is now {header['settings'][k]!r}"
                for k in settings
            )
            cause = "other settings: " + "; ".join(changes)
        elif "mask" in fingerprints:
            cause = "other settings: another rng, resolution or null, or other labels or covariates"
        elif fingerprints:
            cause = f"other data: the {' and '.join(fingerprints)} differ, or the rows are in another order"
        else:
            return
        raise JournalError(
            f"Journal {self.path} was written for {cause}. Repeat the original call, or use a new path "
            f"for a new analysis. {_FRESH_START}"
        )


def _checksum(body: bytes) -> bytes:
    return b',"crc":"%08x"}' % zlib.crc32(body)


def _encode(record: Record) -> bytes:
    body = json.dumps(record, separators=(",", ":")).encode()[:-1]
    return body + _checksum(body)


def _decode(line: bytes) -> Record | None:
    body = line[: -len(_checksum(b""))]
    try:
        return dict(json.loads(body + b"}")) if line == body + _checksum(body) else None
    except (ValueError, RecursionError):
        return None


def _parse(file: BinaryIO, path: Path) -> Contents:
    file.seek(0)
    opening = file.read(4096)
    _check_version(opening, path)
    lines = (opening + file.read()).split(b"\n")
    records: list[Record] = []
    start = end = 0
    for number, line in enumerate(lines, start=1):
        text = line.removesuffix(b"\r")
        record = _decode(text)
        if record is None and number == len(lines):
            break  # a torn line has no line end
        if record is None or not _in_place(record, number):
            raise JournalError(
                f"Journal {path} is damaged at line {number}. Restore the file from a copy. {_FRESH_START}"
            )
        records.append(record)
        end, start = start + len(text), start + len(line) + 1
    return Contents(records[0] if records else None, records[1:], end)


def _in_place(record: Record, number: int) -> bool:
    if number == 1:
        return all(isinstance(record.get(part), dict) for part in ("settings", "fingerprints", "source"))
    return bool(record.get("step") == number - (2 if "stop" in record else 1))


def _check_version(opening: bytes, path: Path) -> None:
    if _OPENING.startswith(opening):
        return
    compact = opening.replace(b" ", b"")
    if not compact.startswith(_OPENING):
        raise JournalError(f"{path} is not a masking journal, or its first line is damaged. Check the path.")
    version = compact.removeprefix(_OPENING + b',"version":').split(b",")[0].split(b"}")[0]
    if version.isdigit() and int(version) > VERSION:
        raise JournalError(
            f"Journal {path} has the newer format version {int(version)}, and this release reads up to "
            f"{VERSION}. Upgrade masking-fdr."
        )


def _lock(file: BinaryIO) -> bool:
    """The operating system drops the lock when the process dies, so none is ever left stale."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**31 - 2)  # Windows locks bar readers too, so lock a byte beyond the data
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _sync_folder(path: Path) -> None:
    """Makes a new file's name as durable as its contents."""
    if sys.platform != "win32":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
