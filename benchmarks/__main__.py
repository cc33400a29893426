import os
import sys
from importlib import import_module

NAMES = (
    "spectra",
    "orientation_real",
    "orientation_speed",
    "orientation_simulated",
    "hv",
    "inversion",
    "metrics",
    "findings",
    "false_findings",
    "clipping",
    "health",
    "picking",
    "location",
    "factors",
    "magnitudes",
    "gain",
    "clock",
    "inputs",
    "fills",
    "services",
    "large_inventory",
    "metadata_rules",
    "recovery",
    "load",
    "planning",
    "history",
    "network_page",
    "idle_run",
    "commands",
    "demo",
    "full_network",
    "live",
)

if __name__ == "__main__":
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        import_module(f"benchmarks.{name}").main()
