import subprocess
import sys

from tests.pipeline.support import TIMEOUT

# In a process of its own, where no other test has called a kernel.
IDLE_KERNELS = """
import importlib, pkgutil
import rasterflow
from rasterflow.kernels.cache import KernelCache
from rasterflow.pipeline.settings import Settings, job_profile
from rasterflow.pipeline.warmup import REHEARSALS, rehearse

for name in ("cmyk-1bit", "mono-1bit"):
    for rehearsal in REHEARSALS:
        rehearse((Settings(profile=job_profile(name, method="threshold"), threads=1), rehearsal))
for module in pkgutil.walk_packages(rasterflow.__path__, "rasterflow."):
    if module.name.split(".")[1] in ("sources", "color", "layout"):
        for name, value in vars(importlib.import_module(module.name)).items():
            if isinstance(getattr(value, "_cache", None), KernelCache) and not value.signatures:
                print(name)
"""


def test_the_rehearsals_reach_every_kernel_that_an_input_can_call_for():
    idle = subprocess.check_output([sys.executable, "-c", IDLE_KERNELS], text=True, timeout=TIMEOUT)
    assert idle.split() == ["_cmyk_to_cmy"], "only a CMY device needs that one"
