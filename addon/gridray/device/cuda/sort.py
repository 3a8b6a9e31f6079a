"""Scan and radix sort, as launches of `kernels/cuda/scan.h` and `sort.h`."""

import numpy as np

from ...layout import constant
from ..base import Device
from ..buffer import Buffer

_MOST_CHUNKS_IN_ONE = 4  # one block scans so many, which saves two launches


def _chunks(count: int) -> int:
    return -(-count // (constant("BLOCK_THREADS") * constant("ITEMS_PER_THREAD")))


def scan(device: Device, counts: Buffer) -> Buffer:
    """As `Device.exclusive_scan`, but the sum stays on the GPU, as the last of what is returned."""
    chunks, threads = _chunks(counts.count), constant("BLOCK_THREADS")
    run = constant("ITEMS_PER_THREAD")
    if chunks <= _MOST_CHUNKS_IN_ONE:
        chunks, run = 1, -(-counts.count // threads)
    sums = device.empty(chunks + 1, np.uint64)
    arguments = {
        "values": counts,
        "sums": sums,
        "count": counts.count - 1,
        "chunk_count": chunks,
        "run": run,
    }
    if chunks > 1:
        device.launch("sum_chunks", chunks * threads, **arguments)
        device.launch("scan_sums", threads, **arguments)
    device.launch("scan_chunks", chunks * threads, **arguments)
    return sums


def sort_pairs(
    device: Device, keys: Buffer, values: Buffer, key_count: int, into: Buffer
) -> Buffer:
    """Sort pairs stably by key, with keys of -1 last (Ivson et al., step 4).

    The sorted keys are returned, and the sorted values are written to `into`.
    """
    chunks, bits = _chunks(keys.count), constant("DIGIT_BITS")
    passes = max(-(-key_count.bit_length() // bits), 1)
    places = device.empty((chunks << bits) + 1, np.int32)
    spare = device.empty(values.count * (passes > 1), values.dtype)
    rooms = [(device.empty(keys.count, np.int32), each) for each in (into, spare)[:passes]]
    for number in range(passes):
        sorted_keys, sorted_values = rooms[(passes - 1 - number) % 2]
        arguments = {
            "keys": keys, "values": values, "sorted_keys": sorted_keys, "sorted_values": sorted_values,
            "places": places, "count": keys.count, "shift": number * bits,
        }  # fmt: skip
        device.launch("count_digits", chunks * constant("BLOCK_THREADS"), **arguments)
        scan(device, places)
        device.launch("move_pairs", chunks * constant("BLOCK_THREADS"), **arguments)
        keys, values = sorted_keys, sorted_values
    return keys
