"""Which devices a process has, and how to give one of them to a process of its own."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_DEVICE_FILES = Path("/dev")


def describe(kinds: Iterable[str]) -> str:
    """Kinds of device, counted.

    >>> describe(["cpu", "cpu"])
    '2 × cpu'
    """
    return ", ".join(f"{count} × {kind}" for kind, count in Counter(kinds).items())


def unseen_gpu(devices: Iterable[Any]) -> str | None:
    """A warning if the machine has an NVIDIA GPU that JAX does not use, unless the user has hidden it."""
    hidden = os.environ.get("JAX_PLATFORMS") == "cpu" or os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")
    if hidden or any(device.platform != "cpu" for device in devices):
        return None
    if not any(_DEVICE_FILES.glob("nvidia[0-9]*")):
        return None
    return (
        "this machine has an NVIDIA GPU that JAX does not see, so the sweep runs on the CPU; "
        "install jaxstandby[cuda12] or jaxstandby[cuda13], whichever suits the driver"
    )


def share_gpus() -> None:
    """Have JAX take a GPU's memory as it is needed, not 75 % at once, which leaves others no room."""
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def environment_for(device: Any) -> dict[str, str] | None:
    """The variables that leave a new process with `device` alone, or None if it cannot be handed over."""
    if device.platform == "cpu":
        # XLA would start a thread for every core, and those of the workers would wait for each other.
        return {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": "1", "PJRT_NPROC": "1"}
    if not str(device).startswith("cuda"):
        return None
    index, visible = device.local_hardware_id, os.environ.get("CUDA_VISIBLE_DEVICES")
    return {
        "JAX_PLATFORMS": "cuda",
        "CUDA_VISIBLE_DEVICES": visible.split(",")[index].strip() if visible else str(index),
        "XLA_PYTHON_CLIENT_PREALLOCATE": "false",  # the parent may hold most of the memory already
    }
