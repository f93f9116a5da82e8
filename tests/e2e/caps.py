"""Caps on the real process, so that a refusal which is not cheap fails its test."""

import resource

import psutil

_CPU = 60  # s


def cap_growth(service, megabytes):
    """From now on it may take that much more memory, and a minute of processor time."""
    process = psutil.Process(service.process.pid)
    process.rlimit(resource.RLIMIT_DATA, (process.memory_info().data + megabytes * 2**20,) * 2)
    process.rlimit(resource.RLIMIT_CPU, (round(sum(process.cpu_times()[:2])) + _CPU,) * 2)
