"""Interactive masking with directional false discovery rate control."""

from masking.checks import check_policy
from masking.levels import qvalues
from masking.protocol.arrays import MaskedValues
from masking.protocol.errors import InputError, ProtocolError, StopRun
from masking.protocol.result import Result
from masking.protocol.session import MaskedSession
from masking.protocol.view import MaskedView, Reveal, UnmaskPolicy

__all__ = [
    "InputError",
    "MaskedSession",
    "MaskedValues",
    "MaskedView",
    "ProtocolError",
    "Result",
    "Reveal",
    "StopRun",
    "UnmaskPolicy",
    "check_policy",
    "qvalues",
]
