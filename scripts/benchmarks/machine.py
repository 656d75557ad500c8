"""What the figures were measured on."""

import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from jaxstandby.runtime.cores import usable_cores


def describe() -> dict[str, Any]:
    import jax

    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return {
        "processor": model[1] if model else platform.processor(),
        "cores": usable_cores(),
        "backend": jax.default_backend(),
        "devices": [device.device_kind for device in jax.local_devices()],
        "python": platform.python_version(),
        "versions": {
            name: metadata.version(name) for name in ("jax", "numpy", "scipy", "repyability", "pymoo")
        },
    }
