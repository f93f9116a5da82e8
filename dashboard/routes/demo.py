"""The demo's faults. No other command has these routes."""

from typing import cast

from fastapi import APIRouter, Response

from dashboard.call import Body, Call, Name
from dashboard.port import Faults

router = APIRouter(prefix="/demo/faults", tags=["demo"])


class Injection(Body):
    scenario: Name


@router.get("")
async def faults(call: Call) -> Response:
    """The faults that can be injected, and those that are active."""
    return call.reply(_faults(call).describe())


@router.post("")
async def inject(call: Call, body: Injection) -> Response:
    """Add a fault to the simulated cell. This ends the tour."""
    _faults(call).inject(body.scenario)
    return await faults(call)


@router.post("/clear")
async def clear(call: Call) -> Response:
    """Make the simulated cell healthy. This ends the tour."""
    _faults(call).clear()
    return await faults(call)


def _faults(call: Call) -> Faults:
    return cast(Faults, call.service.faults)
