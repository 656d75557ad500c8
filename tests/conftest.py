import os

# Two devices, as the CLI has on this many cores, so that sharded code is really sharded.
os.environ.setdefault("JAX_NUM_CPU_DEVICES", "2")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["JAXSTANDBY_CACHE"] = "off"

import jaxtyping
import pytest

# The axis names in these modules' annotations are enforced whenever a test traces them.
jaxtyping.install_import_hook(
    ["jaxstandby.bounds.recursion", "jaxstandby.search.operators"], "beartype.beartype"
)


@pytest.fixture(scope="session")
def paper():
    import jaxstandby as js

    return js.load("paper")


@pytest.fixture
def compilations():
    """A list that grows by one with every XLA compilation."""
    import jax

    events = []

    def listen(event, duration, **_):
        if event == "/jax/core/compile/backend_compile_duration":
            events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield events
    jax.monitoring.unregister_event_duration_listener(listen)
